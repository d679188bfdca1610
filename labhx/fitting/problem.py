"""A model laid onto a campaign's results: which rows, which coefficients, and what must vary to determine them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.quantities import SIDES, sided, split_side
from labhx.laws.assumed import Assumed
from labhx.laws.model import Model
from labhx.laws.needs import Data, Need

Coefficients = Mapping[str, float]
Locate = Callable[[str, str], str]
"""Takes a name of the model and a side, and returns the name of the result that holds it."""

_TAKEN = ("point", "side", "station", "measured", "fitted", "residual", "sigma", "resistance_wall")
"""The columns of a fit's table that hold no variable."""


class UndeterminedError(InputError):
    """The data cannot determine a fit. The message says what to fix."""


class Part(NamedTuple):
    """One law that a fit yields."""

    coefficients: Mapping[str, str]
    """The fit's name for each coefficient of the model."""
    columns: Mapping[str, Mapping[str, str]]
    """The column of the rows that holds each variable: by side if a row spans both sides, and otherwise under ""."""

    def columns_of(self, variable: str) -> list[str]:
        return [columns[variable] for columns in self.columns.values()]


@dataclass(frozen=True)
class Problem:
    """What the estimator fits: `predict(data, coefficients)` against `data[measured]`."""

    model: Model
    blocks: Sequence[Mapping[str, str]]
    """Each maps the columns of the rows to results of the reduction, and yields a row for each point."""
    measured: str
    predict: Callable[[Data, Coefficients], Array]
    start: Mapping[str, float]
    logarithms: tuple[str, ...]
    parts: Mapping[str, Part]
    side: str = ""
    needs: Sequence[Need] = ()
    guess: Callable[[Data], Mapping[str, float]] | None = None
    derive: Callable[[Data, Coefficients], Data] | None = None
    """Results of the points that rest on the fit, such as the film coefficients between two streams."""
    details: Callable[[Data, Coefficients], Data] | None = None
    """More columns for the table of residuals."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Names in `fix` that stand for several coefficients."""
    ranges: Mapping[str, str] | None = None
    """The columns that span the fit's range, if they are not those of its laws."""
    never_negative: Mapping[str, str] = field(default_factory=dict)
    """As in a Model, for the coefficients that the problem adds to the model's."""
    users_start: bool = False
    """A user chose the form and the start, so neither the size of a coefficient nor a single minimum is certain."""
    assumed: Sequence[Assumed] = ()
    """The coefficients that are held at a value whose uncertainty is a systematic source."""
    in_series: Callable[[Data, Coefficients, Array], tuple[Data, Coefficients]] | None = None
    """If the law is a sum of resistances: the arguments of `predict` with a further one, in K/W."""
    sizes: Callable[[Data], Mapping[str, float]] | None = None
    """How large those coefficients may be that start at 0, and are not of the order of 1."""
    anchor: Callable[[Data], Mapping[str, float]] | None = None
    """If the law holds at each side's mean temperature: settles that for these rows, and returns it."""
    beyond_liquid: Callable[[Data, Coefficients], Mapping[str, Mask]] | None = None
    """By side, the rows in which the liquid has no viscosity at the temperature of the wall."""

    def through(self, change: Callable[[Data, Coefficients], tuple[Data, Coefficients]]) -> "Problem":
        """The same problem, with `change` applied to the arguments of each of its functions."""

        def changed(function: Callable[[Data, Coefficients], Any]) -> Callable[[Data, Coefficients], Any]:
            return lambda data, coefficients: function(*change(data, coefficients))

        names = ("predict", "derive", "details", "beyond_liquid")
        functions: dict[str, Any] = {name: changed(getattr(self, name)) for name in names if getattr(self, name)}
        return replace(self, **functions)

    def with_results(self, columns: Mapping[str, str]) -> "Problem":
        """The same problem, with more columns in its rows."""
        return replace(self, blocks=[{**block, **columns} for block in self.blocks])

    def undefined(self, data: Data, coefficients: Coefficients) -> Mask:
        """The rows at which a law has no finite value."""
        found = np.zeros(len(data[self.measured]), dtype=bool)
        for part in self.parts.values():
            own = {own: coefficients[name] for own, name in part.coefficients.items()}
            for columns in part.columns.values():
                variables = {name: data.get(column, np.ones(())) for name, column in columns.items()}
                found |= ~np.isfinite(self.model.function(**variables, **own))
        return found


def holding(problem: Problem, assumed: Sequence[Assumed]) -> Problem:
    """The problem with these coefficients taken from the rows, where their errors act on them as on any reading."""

    def held(data: Data, coefficients: Coefficients) -> tuple[Data, Coefficients]:
        return data, {**coefficients, **{one.name: float(data[one.result][0]) for one in assumed}}

    columns = {one.result: one.result for one in assumed}
    return replace(problem.through(held).with_results(columns), assumed=assumed) if assumed else problem


def column_for(name: str) -> str:
    """A variable's column in the rows and in the fit's table."""
    return f"variable {name}" if name in _TAKEN else name


def direct(model: Model, locate: Locate, side: str = "") -> Problem:
    """A law for a response that was measured. With `side` "both", each side of a point gives a row."""
    sides = SIDES if side == "both" else (side,)
    blocks = [{column_for(name): locate(name, s) for name in (*model.variables, model.response)} for s in sides]
    columns = {name: column_for(name) for name in model.variables}

    def predict(data: Data, coefficients: Coefficients) -> Array:
        return model.function(**{name: data[column] for name, column in columns.items()}, **coefficients)

    needs = [exponent_need(model, name, name, [columns[variable]]) for name, variable in model.exponents.items()]
    return Problem(
        model,
        blocks,
        column_for(model.response),
        predict,
        model.start,
        model.logarithms,
        {"": Part({name: name for name in model.start}, {"": columns})},
        side,
        [*model.needs, *needs],
        model.guess,
    )


def each_side(model: Model, locate: Locate) -> Problem:
    """A law for each side of a response that was measured on both, in one fit."""
    both = direct(model, locate, "both")
    own = {side: {name: sided(name, side) for name in model.start} for side in SIDES}

    def predict(data: Data, coefficients: Coefficients) -> Array:
        hot, cold = (both.predict(data, {a: coefficients[b] for a, b in own[side].items()}) for side in SIDES)
        return np.where(data["side"] == 0, hot, cold)

    def guess(data: Data) -> dict[str, float]:
        common = model.guess(data) if model.guess else {}
        return {sided(name, side): value for side in SIDES for name, value in common.items()}

    return Problem(
        model,
        both.blocks,
        both.measured,
        predict,
        {sided(name, side): value for side in SIDES for name, value in model.start.items()},
        tuple(sided(name, side) for side in SIDES for name in model.logarithms),
        {side: Part(own[side], both.parts[""].columns) for side in SIDES},
        "each",
        [
            exponent_need(model, name, sided(name, side), [column_for(variable)], position)
            for position, side in enumerate(SIDES)
            for name, variable in model.exponents.items()
        ],
        guess,
        aliases={name: tuple(sided(name, side) for side in SIDES) for name in model.start},
    )


def exponent_need(model: Model, own: str, name: str, variables: Sequence[str], side: int | None = None) -> Need:
    """An exponent, `own` in the model and `name` in the fit, needs its variable to vary."""

    def measure(data: Data) -> Array:
        widest = max((data[variable] for variable in variables), key=spread_of)
        return widest if side is None else widest[data["side"] == side]

    subject = variables[0] if len(variables) == 1 else split_side(variables[0])[0]
    advice = f"Fix it, as in fix = {{ {name} = {model.start[own]:g} }}, or add points at other values of {subject}."
    return Need((name,), subject, measure, advice)


def spread_of(values: Array) -> float:
    """The largest value over the smallest; infinite where that has no meaning."""
    if not len(values):
        return 1.0
    return float(values.max() / values.min()) if values.min() > 0 else np.inf


def check_needs(problem: Problem, data: Data, free: Sequence[str]) -> None:
    for need in problem.needs:
        if set(need.coefficients) <= set(free) and (spread := spread_of(need.measure(data))) < need.spread:
            verb = "determined" if len(need.coefficients) == 1 else "told apart"
            varies = f"varies by only {100 * (spread - 1):.2g} %" if spread > 1.0001 else "is constant"
            names = " and ".join(need.coefficients)
            raise UndeterminedError(f"{names} cannot be {verb}, as {need.subject} {varies}. {need.advice}")
