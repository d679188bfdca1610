"""A law before it is fitted: its form, and where the search for its coefficients starts."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.laws.expression import KEYWORDS, Expression, parse_law, template
from labhx.laws.law import Scope
from labhx.laws.needs import Data, Need
from labhx.laws.parser import quoted
from labhx.laws.tree import Name, Operation, factors, names_in


@dataclass(frozen=True)
class Model:
    """A law to fit, such as ``Model("blend", lambda Re, a, b: a / Re + b, "zeta", start={"a": 64, "b": 0.02})``.

    The arguments of `function` that `start` names are its coefficients; the others are quantities of the points, in
    SI. A law for "Nu" between two streams is fitted through the sum of resistances, like the built-in one. A card
    cannot hold a function, so prefer `Model.from_formula` where a formula can state the law.
    """

    name: str
    function: Callable[..., Array]
    response: str
    start: Mapping[str, float]
    logarithms: tuple[str, ...] = ()
    """The positive prefactors, which are fitted, and their intervals formed, as logarithms."""
    formula: str = ""
    """For reports, with a field for each coefficient: "ζ = {a}/Re + {b}"."""
    exponents: Mapping[str, str] = field(default_factory=dict)
    """For each coefficient that only a spread in one variable can determine, that variable."""
    guess: Callable[[Data], Mapping[str, float]] | None = None
    """Better starting values, from the data."""
    _: KW_ONLY
    scope: Scope = "surface"
    """A law of the "exchanger" takes the flows of two streams. That of a "gap" is fitted beside a sealed test."""
    one_side: Mapping[str, "Model"] = field(default_factory=dict)
    """For a law of the exchanger, its form if only this side has a flow, while the other condenses or evaporates."""
    needs: Sequence[Need] = ()
    """What must vary in the test, beside the variables of `exponents`."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The names that always mean a column of the data, with that column's header."""
    positive: tuple[str, ...] = ()
    """The variables that must be above zero. Other points are flagged and left out."""
    never_negative: Mapping[str, str] = field(default_factory=dict)
    """For each coefficient that makes no sense below zero, what to tell the user if it comes out so."""
    at_wall: "Model | None" = None
    """The same law with the term viscosity_ratio^k, which two streams take with local properties or if k is named."""
    films: Mapping[str, str] = field(default_factory=dict)
    """For a law of the exchanger with a term C·flow^−m for each side's film, that side's coefficient C."""

    def __post_init__(self) -> None:
        for name in self.start:
            if name not in self._arguments:
                raise InputError(f'The model "{self.name}" has a start for "{name}", which its function does not take.')
        for name in self.logarithms:
            if not self.start.get(name, 0) > 0:
                raise InputError(f'The model "{self.name}" fits "{name}" as a logarithm: give it a positive start.')
        if not self.formula:
            fields = ", ".join([*self.variables, *(f"{name} = {{{name}}}" for name in self.start)])
            label = self.name.replace("{", "(").replace("}", ")")
            object.__setattr__(self, "formula", f"{self.response} = {label}({fields})")

    @staticmethod
    def from_formula(name: str, formula: str, start: Mapping[str, float], **declared: Any) -> "Model":
        """`Model.from_formula("blend", "zeta = a / Re + b", {"a": 64, "b": 0.02})`.

        A prefactor that starts above zero is fitted as a logarithm. `declared` sets any other field of the Model.
        """
        response, expression = parse_law(formula)
        plain = [name for name in expression.names if name not in expression.columns]
        if unused := [coefficient for coefficient in start if coefficient not in plain]:
            listed = ", ".join(map(quoted, unused))
            raise InputError(f'the formula does not use the coefficient {listed}. Remove it from "start" or "fix".')
        if response in expression.names:
            raise InputError(f"the formula has {quoted(response)} on both sides. Solve it for {response}.")
        if taken := [name for name in plain if name in KEYWORDS and name not in start]:
            raise InputError(
                f'the formula cannot call a variable "{taken[0]}". Rename it, or put a column in backticks.'
            )
        logarithms = tuple(name for name in expression.prefactors() if start.get(name, 0) > 0)
        fields: dict[str, Any] = {
            "logarithms": logarithms,
            "formula": template(response, expression, start),
            "exponents": _exponents(expression, start) if logarithms else {},
            "columns": expression.columns | ({response: response} if formula.lstrip().startswith("`") else {}),
        }
        return Model(name, expression, response, start, **(fields | declared))

    @property
    def expression(self) -> Expression | None:
        """The right side of its formula; None if it is a Python function."""
        return self.function if isinstance(self.function, Expression) else None

    @cached_property
    def _arguments(self) -> tuple[str, ...]:
        if self.expression is None:
            return tuple(inspect.signature(self.function).parameters)
        first = [name for name in ("Re", "Pr") if name in self.expression.names]
        return tuple(dict.fromkeys([*first, *self.expression.names]))

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of a formula are Re, then Pr, then the others as they first appear."""
        return tuple(name for name in self._arguments if name not in self.start)


def _exponents(expression: Expression, start: Mapping[str, float]) -> dict[str, str]:
    """The coefficients that occur only as the exponent of Re or Pr, in a factor of the whole."""
    occurrences, found = names_in(expression.tree), {}
    for factor, _ in factors(expression.tree):
        if isinstance(factor, Operation) and factor.operator == "^":
            base, exponent = (names_in(operand) for operand in factor.operands)
            plain = isinstance(factor.operands[0], Name) and base[0] in {"Re", "Pr"} - set(start)
            if plain and len(exponent) == 1 and exponent[0] in start and occurrences.count(exponent[0]) == 1:
                found[exponent[0]] = base[0]
    return found
