"""The right side of a formula: evaluated on arrays, taken apart, and written out."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.laws.parser import MOST_CHARACTERS, NAME, check_length, quoted, read_tree
from labhx.laws.spelling import Syntax, spell
from labhx.laws.tree import OPERATIONS, Name, Node, Number, Operation, factors, names_in, nodes

_SYMBOLS = {"zeta": "ζ", "zeta_gap": "ζ_gap", "resistance": "1/UA", "flow_hot": "ṁ_hot", "flow_cold": "ṁ_cold"}
_SHOWN_SIGNS = {"*": "·", "/": "/", "-": " − ", "neg": "−", "<=": " ≤ ", ">=": " ≥ "}
_LEFT = re.compile(rf"\s*(?:({NAME})|`([^`]+)`)\s*=(?!=)")
KEYWORDS = ("self", "side", "outside")
"""The arguments of `predict`, which no variable can be called. A column of such a name keeps its backticks."""


class Expression:
    """`parse("C * Re^m")(C=0.02, Re=array, m=0.8)`. Where it has no value it gives NaN or infinity, silently."""

    def __init__(self, tree: Node, text: str = "", response: str = "") -> None:
        self.tree, self.text, self._response = tree, text or spell(tree, Syntax()), response
        order = nodes(tree)
        self._steps = [_step(node) for node in order]
        self.names = tuple(dict.fromkeys(names_in(tree)))
        """Coefficients and variables alike, as they first appear."""
        self.columns = {node.name: node.column for node in order if isinstance(node, Name) and node.column}
        """For each name that was written in backticks, the text between them."""

    def __repr__(self) -> str:
        return f"<formula {self.text}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.spell(Syntax()) == other.spell(Syntax())

    def __hash__(self) -> int:
        return hash(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        """It is copied as its text, because a deep tree is too much for pickle."""
        return parse, (self.text, self._response)

    @np.errstate(all="ignore")
    def __call__(self, /, **values: ArrayLike) -> Array:
        stack: list[Any] = []
        for count, step in self._steps:
            if count == 2:
                right = stack.pop()
                stack[-1] = step(stack[-1], right)
            elif count:
                stack[-count:] = [step(*stack[-count:])]
            else:
                value = values[step] if type(step) is str else step
                stack.append(np.float64(value) if type(value) is float else np.asarray(value, dtype=float))
        result: Array = stack[0]
        return result

    def spell(self, syntax: Syntax) -> str:
        return spell(self.tree, syntax)

    def prefactors(self) -> list[str]:
        """The names that occur once, as a factor of the whole."""
        names = names_in(self.tree)
        alone = (node.name for node, power in factors(self.tree) if isinstance(node, Name) and power == 1)
        return [name for name in alone if names.count(name) == 1]

    def exponent(self, name: str, values: Mapping[str, float]) -> float | None:
        """p, if this is `name`^p times something that lacks `name`, and `values` settle p. Otherwise None."""
        total, waiting = 0.0, [(self.tree, 1.0)]
        while waiting:
            tree, outer = waiting.pop()
            for node, power in factors(tree):
                if name not in names_in(node):
                    continue
                if not isinstance(node, Operation):
                    total += outer * power
                elif node.operator == "sqrt":
                    waiting.append((node.operands[0], outer * power / 2))
                elif node.operator == "^" and set(names_in(node.operands[1])) <= values.keys() - {name}:
                    waiting.append((node.operands[0], outer * power * float(Expression(node.operands[1])(**values))))
                else:
                    return None
        return total


def _step(node: Node) -> tuple[int, Any]:
    """How many operands a node takes from the stack, and its operation, name or number."""
    if isinstance(node, Operation):
        return len(node.operands), OPERATIONS[node.operator]
    return 0, node.value if isinstance(node, Number) else node.name


def parse(text: str, response: str = "") -> Expression:
    """An expression such as "C * Re^m", or an InputError that quotes the part at fault."""
    return Expression(read_tree(text, (response, *KEYWORDS)), " ".join(text.strip().splitlines()), response)


def response_of(text: str) -> str:
    """The name on the left of "Nu = C * Re^m", without any backticks; empty if there is none."""
    found = _LEFT.match(text)
    response = (found[1] or found[2]).strip() if found else ""
    return response if response.isprintable() else ""


def parse_law(text: str) -> tuple[str, Expression]:
    """The response and the right side of "Nu = C * Re^m"."""
    check_length(text)
    if not (response := response_of(text)):
        raise InputError(f'the formula {quoted(text)} must begin with one name and "=", as in "Nu = C * Re^m".')
    return response, parse(_LEFT.sub("", text, count=1), response)


def equation(response: str, expression: Expression) -> str:
    """The text that `parse_law` reads."""
    left = response if re.fullmatch(NAME, response) else f"`{response}`"
    spaced = f"{left} = {expression.text}"
    return spaced if len(spaced) <= MOST_CHARACTERS else f"{left}={expression.text}"


def template(response: str, expression: Expression, coefficients: Collection[str]) -> str:
    """The law as reports show it, with a field for each coefficient: "ζ = {a}/Re + {b}"."""

    def symbol(name: str) -> str:
        return _SYMBOLS.get(name, name).replace("{", "(").replace("}", ")")

    def shown(node: Name) -> str:
        return f"{{{node.name}}}" if node.name in coefficients else symbol(node.name)

    text = expression.spell(Syntax(name=shown, signs=_SHOWN_SIGNS))
    # A coefficient may be negative, so as the base of a power it needs brackets.
    return f"{symbol(response)} = " + re.sub(r"(\{\w+\})\^", r"(\1)^", text)
