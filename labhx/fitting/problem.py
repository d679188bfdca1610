"""A model laid onto a campaign's results: which rows, which coefficients, and what must vary to determine them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.quantities import SIDES, sided, split_side
from labhx.fitting.models import Data, Model

Coefficients = Mapping[str, float]


class UndeterminedError(InputError):
    """The data cannot determine a fit. The message says what to fix."""


class Need(NamedTuple):
    """The `coefficients`, if all are free, cannot be told apart unless `measure` varies by the factor `spread`."""

    coefficients: tuple[str, ...]
    subject: str
    measure: Callable[[Data], Array]
    advice: str
    spread: float = 1.05


class Part(NamedTuple):
    """One law that a fit yields: the fit's name for each coefficient, and the variables that span its range."""

    coefficients: Mapping[str, str]
    spans: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Problem:
    """What the estimator fits: `predict(data, coefficients)` against `data[measured]`."""

    model: Model
    blocks: Sequence[Mapping[str, str]]
    """Each maps the variables to results of the reduction, and yields a row for each point."""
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
    ranges: Mapping[str, Sequence[str]] | None = None
    """The variables that span the fit's range, if they are not those of its laws."""


def direct(model: Model, side: str = "") -> Problem:
    """A law for a response that was measured. With `side` "both", each side of a point gives a row."""
    names = (*model.variables, model.response)
    sides = SIDES if side == "both" else (side,)
    blocks = [{name: name if split_side(name)[1] else sided(name, s) for name in names} for s in sides]
    variables = model.variables

    def predict(data: Data, coefficients: Coefficients) -> Array:
        return model.function(**{name: data[name] for name in variables}, **coefficients)

    needs = [exponent_need(model, name, name, [variable]) for name, variable in model.exponents.items()]
    part = Part({name: name for name in model.start}, {name: [name] for name in variables})
    return Problem(
        model, blocks, model.response, predict, model.start, model.logarithms, {"": part}, side, needs, model.guess
    )


def each_side(model: Model) -> Problem:
    """A law for each side of a response that was measured on both, in one fit."""
    both = direct(model, "both")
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
        model.response,
        predict,
        {sided(name, side): value for side in SIDES for name, value in model.start.items()},
        tuple(sided(name, side) for side in SIDES for name in model.logarithms),
        {side: Part(own[side], {name: [name] for name in model.variables}) for side in SIDES},
        "each",
        [
            exponent_need(model, name, sided(name, side), [variable], position)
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
