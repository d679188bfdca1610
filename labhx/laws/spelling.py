"""A formula's tree as text, in the formulas' own language or in that of an export."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from labhx.laws.tree import COMPARISONS, Name, Node, Number, fold

_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _WHOLE = range(6)
"""How tightly a piece of text holds together."""


def plain_number(value: float) -> str:
    return "pi" if value == math.pi else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Syntax:
    """How a language writes a formula. The defaults are those of formulas themselves.

    For C: `Syntax(name=identifier, number=repr, calls={"^": "pow({}, {})", "where": "({} ? {} : {})", ...})`.
    """

    name: Callable[[Name], str] = lambda node: f"`{node.column}`" if node.column else node.name
    number: Callable[[float], str] = plain_number
    """It is never given a negative number."""
    signs: Mapping[str, str] = field(default_factory=dict)
    """Other signs for operators, with their spaces: {"^": "**", "neg": "−"}."""
    calls: Mapping[str, str] = field(default_factory=dict)
    """Patterns for operations whose operands need no brackets: {"^": "POWER({}, {})", "log": "LN({})"}.

    Those of `min` and `max` take two operands, and are nested for more.
    """
    brackets: str = "({})"


def spell(tree: Node, syntax: Syntax) -> str:
    """The text, with the brackets that keep the order of the operations."""

    def held(piece: tuple[str, int], least: int) -> str:
        return piece[0] if piece[1] >= least else syntax.brackets.format(piece[0])

    def visit(node: Node, pieces: Sequence[tuple[str, int]]) -> tuple[str, int]:
        if isinstance(node, Number):
            return syntax.number(node.value), _WHOLE
        if isinstance(node, Name):
            return syntax.name(node), _WHOLE
        operator, texts = node.operator, [text for text, _ in pieces]
        if pattern := syntax.calls.get(operator):
            while operator in ("min", "max") and len(texts) > 2:
                pairs = (texts[i : i + 2] for i in range(0, len(texts), 2))
                texts = [pattern.format(*pair) if len(pair) == 2 else pair[0] for pair in pairs]
            return pattern.format(*texts), _WHOLE
        if operator == "neg":
            return syntax.signs.get(operator, "-") + held(pieces[0], _POWER), _SIGN
        if operator == "^":
            exponent = pieces[1][0] if pieces[1][1] == _SIGN else held(pieces[1], _WHOLE)
            return held(pieces[0], _WHOLE) + syntax.signs.get(operator, "^") + exponent, _POWER
        if operator in ("+", "-", "*", "/") or operator in COMPARISONS:
            rank = _COMPARISON if operator in COMPARISONS else _SUM if operator in "+-" else _PRODUCT
            sign = syntax.signs.get(operator, f" {operator} ")
            return held(pieces[0], rank) + sign + held(pieces[1], rank + 1), rank
        return operator + syntax.brackets.format(", ".join(texts)), _WHOLE

    return fold(tree, visit)[0]
