"""What it costs a law that the properties are not followed along the exchanger, or only roughly."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Array, Mask
from labhx.core.findings import Finding, FindingKind
from labhx.core.reduced import Reduced
from labhx.fitting.estimator import Estimate, with_labels
from labhx.fitting.problem import Coefficients, Problem, UndeterminedError
from labhx.fitting.result import Fit
from labhx.fitting.rows import gather
from labhx.fitting.trials import sample_of
from labhx.fitting.uncertainty import band
from labhx.uncertainty import Propagation

MEAN_PROPERTIES = FindingKind(
    "mean-properties",
    "The fluids' properties change so much along the exchanger, or towards its wall, that mean ones shift the law.",
    'Write format = 2 at the top of the campaign, or properties = "local" under [exchanger].',
    "high",
)
APPROXIMATE_ARRANGEMENT = FindingKind(
    "approximate-arrangement",
    "The properties change so much along a crossflow or shell-and-tube exchanger that its F is only approximate.",
    "Test with the inlet temperatures closer together, or with higher flows so that F is above 0.9, or in counterflow.",
    "high",
)
_LEAST_SHIFT = 0.005
_PLACES = ("at the low end of its range", "in the middle of its range", "at the high end of its range")


def approximate_arrangement(results: Mapping[str, Array], used: Mask) -> Iterator[Finding]:
    errors = np.where(used & np.isfinite(results.get("UA", np.nan)), results.get("arrangement_error", 0.0), 0.0)
    if (points := np.flatnonzero(errors > _LEAST_SHIFT) + 1).size:
        worst = int(np.nanargmax(errors))
        size = f"up to about {100 * errors[worst]:.2g} %" if errors[worst] < 0.5 else "50 % or more"
        yield APPROXIMATE_ARRANGEMENT.finding(
            f"UA may be off by {size}, most at point {worst + 1}, as the properties change along the way and the "
            "arrangement's F is that of constant ones. A law for each side may be off by three times as much. No "
            "interval includes this.",
            points=points[:100],
        )


class _Shift(NamedTuple):
    """Both figures are shares of the law's value."""

    size: float
    half_width: float
    subject: str
    place: str


class LocalRefit:
    """Reduces a sample of a fit's points again by `reduce`, which takes local properties."""

    def __init__(self, reduce: Callable[[Inputs], Reduced], inputs: Inputs, solution: Estimate) -> None:
        self._reduce, self._inputs, self._solution = reduce, inputs, solution
        self._points = sample_of(solution.rows.at_points())

    @cached_property
    def results(self) -> Mapping[str, Array]:
        at_points = (name for name, value in self._inputs.items() if np.shape(value) == self._points.shape)
        return self._reduce({**self._inputs, **{name: self._inputs[name][self._points] for name in at_points}}).values

    def findings(self, fit: Fit, problem: Problem) -> Iterator[Finding]:
        """`problem` is the fit's, posed on `results`."""
        try:
            mean, local = self._refits(problem)
        except UndeterminedError:
            return
        shifts = [s for s in _shifts(fit, mean, local, problem) if abs(s.size) > max(_LEAST_SHIFT, s.half_width / 2)]
        if shifts:
            worst = max(shifts, key=lambda shift: abs(shift.size))
            yield MEAN_PROPERTIES.finding(
                f"Mean properties shift the law. With local ones, and the viscosity at the wall, {worst.subject} is "
                f"{100 * abs(worst.size):.2g} % {'higher' if worst.size > 0 else 'lower'} {worst.place}. The band "
                f"of ±{100 * worst.half_width:.2g} % there does not include that."
            )

    def _refits(self, problem: Problem) -> tuple[Coefficients, Coefficients]:
        """With mean and with local properties, on the same points and with the same weights."""
        solution = self._solution
        rows = gather(Propagation(int(self._points.sum()), self.results, {}, ()), problem.blocks)
        complete = rows.complete()
        own: Mask = self._points[solution.rows.point]
        own[own] = complete
        if np.count_nonzero(own) < len(solution.solver.free):
            raise UndeterminedError("too few points")
        rows, mean_rows, weights = rows.take(complete), solution.rows.take(own), solution.weights[own]
        weights, mean = weights / weights.mean(), solution.coefficients
        if not own.all():
            mean = solution.solver.solve(with_labels(mean_rows, mean_rows.values), mean, weights)
        solver = replace(solution.solver, problem=problem)
        return mean, solver.solve(with_labels(rows, rows.values), {**problem.start, **mean}, weights)


def _shifts(fit: Fit, mean: Coefficients, local: Coefficients, problem: Problem) -> Iterator[_Shift]:
    for subject, evaluate in _curves(fit, problem):
        value, _, low, high = band(evaluate, fit.values, fit.uncertainty)
        sizes, halves = np.broadcast_arrays(evaluate(local) / evaluate(mean) - 1, (high - low) / np.abs(2 * value))
        for size, half, place in zip(sizes.ravel().tolist(), halves.ravel().tolist(), _PLACES, strict=False):
            yield _Shift(size, half, subject, place)


def _curves(fit: Fit, problem: Problem) -> Iterator[tuple[str, Callable[[Coefficients], Array]]]:
    """Each law at three places, as a function of the coefficients. A Wilson fit is judged by its film terms too."""
    for side, law in fit.laws.items():
        spans = {
            name: np.geomspace(*ends, 3) if ends[0] > 0 else np.linspace(*ends, 3) for name, ends in law.range.items()
        }
        places = {name: x if name in ("Re", "flow_hot", "flow_cold") else np.full(3, x[1]) for name, x in spans.items()}
        yield f"{law.response}{f' of the {side} side' if side else ''}", partial(law.in_fit, places)
        for film, prefactor in problem.model.films.items():
            yield f"the {film} film's resistance", partial(_film_term, prefactor, places[f"flow_{film}"])


def _film_term(prefactor: str, flow: Array, coefficients: Coefficients) -> Array:
    return coefficients[prefactor] * flow ** -coefficients["m"]
