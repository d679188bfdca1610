"""A law as a design uses it: a function of Re and Pr, with a set value for each further variable."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding, FindingKind
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.tree import Name, Node, Operation, fold, names_in

OUTSIDE_RANGE = FindingKind(
    "law-extrapolated",
    "A design or a comparison uses a law outside the range in which it is known to hold.",
    "Stay within the law's range, or test the surface where it is needed.",
    "high",
)
NO_UNCERTAINTY = FindingKind(
    "law-without-uncertainty",
    "A law states no uncertainty, so the intervals of a design or a comparison leave its error out.",
    "Use a law that states its uncertainty. In a design file, heat_uncertainty and friction_uncertainty can give one.",
)
NO_RANGE = FindingKind(
    "law-without-range",
    "A fitted formula lacks Re, or one for Nu lacks Pr, so labhx cannot tell whether it holds where it is used.",
    "Check that the value is that of the test, or fit a formula that has this variable.",
)
OTHER_DIAMETER = FindingKind(
    "other-diameter",
    "A design has another hydraulic diameter than the tested surface. The laws hold only if the shapes are similar.",
    "Scale every dimension of the surface by the same factor, or test the new one.",
)


def further_variables(law: Law) -> list[str]:
    return [name for name in law.variables if name not in ("Re", "Pr")]


def refuse_unused(names: Iterable[str], laws: Iterable[Law]) -> None:
    """A value that no law takes is most likely mistyped, and the law would silently keep its default."""
    known = [name for law in laws for name in further_variables(law)]
    for name in names:
        if name not in known:
            raise InputError(f'"{name}" is not a free variable of the laws.{suggest(name, known) or " Remove it."}')


def with_variables(law: Law, given: Mapping[str, float], example: str) -> Law:
    """The law with its further variables set. `example` shows how to give one, with {} in place of NAME=VALUE."""
    further = further_variables(law)
    values = {**law.defaults, **{name: given[name] for name in further if name in given}}
    if missing := [name for name in further if name not in values]:
        settings = example.replace("{}", ",".join(f"{name}=…" for name in missing))
        raise InputError(f'"{law.name}" also needs {", ".join(missing)}, as in {settings}.')
    if not values.get(WALL_RATIO, 1.0) > 0:
        raise InputError(f"{WALL_RATIO} must be above zero.")
    return replace(law, defaults=values)


def set_variables(law: Law) -> dict[str, float]:
    """The further variables that have a number for their value."""
    return {name: value for name in further_variables(law) if isinstance(value := law.defaults.get(name), float)}


def with_settings(name: str, law: Law) -> str:
    """`name`, and the values that the further variables of a formula have."""
    values = ", ".join(f"{variable} = {value:.4g}" for variable, value in set_variables(law).items())
    return f"{name} (at {values}, in SI)" if values and law.expression else name


def arguments(law: Law, reynolds: Real, prandtl: Real | None) -> dict[str, Real | None]:
    """Re and Pr, as far as the law takes them."""
    return {name: value for name, value in (("Re", reynolds), ("Pr", prandtl)) if name in law.variables}


def value_at(law: Law, reynolds: Array, prandtl: Real | None, **further: Real) -> Array:
    """The law's value for each Re, even if it does not depend on Re. The range is not checked."""
    return np.asarray(law(outside="ignore", **arguments(law, reynolds, prandtl), **further) + 0 * reynolds)


def missing_ranges(law: Law) -> list[Finding]:
    """The doubts about a card's law that says nothing of the Re, or the Pr, at which it was measured."""
    return [
        NO_RANGE.finding(f'"{law.name}" does not depend on {name}, so it holds only near the {name} of its test.')
        for name in (("Re", "Pr") if law.response == "Nu" else ("Re",))
        if name not in law.range and name not in law.variables
    ]


class _Entry(IntEnum):
    """How a variable enters a part of a formula. Where several parts meet, the highest counts."""

    ABSENT = 0
    FIXED_POWER = 1
    WITHOUT_POWER = 2
    FITTED_POWER = 3


def assumes_exponent(law: Law, variable: str) -> bool:
    """Whether `variable` enters the law's formula only in powers whose exponents were not fitted."""
    fitted = {name for move in law.moves.values() for name, size in move.items() if size}

    def visit(node: Node, operands: Sequence[_Entry]) -> _Entry:
        if not isinstance(node, Operation):
            return _Entry.WITHOUT_POWER if isinstance(node, Name) and node.name == variable else _Entry.ABSENT
        if node.operator in ("^", "sqrt") and operands[0] and not any(operands[1:]):
            if any(name in fitted for exponent in node.operands[1:] for name in names_in(exponent)):
                return _Entry.FITTED_POWER
            if operands[0] == _Entry.WITHOUT_POWER:
                return _Entry.FIXED_POWER
        return max(operands)

    return law.expression is not None and fold(law.expression.tree, visit) == _Entry.FIXED_POWER
