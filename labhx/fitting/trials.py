"""Testing what a law assumes, by a refit with one more coefficient: a drift, axial conduction, or a fixed exponent."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from labhx.core.arrays import Array, Mask
from labhx.core.findings import Finding, FindingKind
from labhx.fitting.drift import DRIFT, confounder, with_drift
from labhx.fitting.estimator import Estimate, estimate, with_labels
from labhx.fitting.problem import Coefficients, Problem, UndeterminedError
from labhx.fitting.rows import gather
from labhx.fitting.solver import Solver
from labhx.laws.needs import Data
from labhx.physics.axial import apparent_share

SAMPLE = 200
"""A refit takes at most this many points."""
_SIGNIFICANCE = 1e-3
_LEAST_SPAN = 0.01
"""A term counts only if it changes the residuals by this share from one point to another."""
_EXPONENTS = ("mu", "m", "kappa")
_AXIAL = "further axial conductance"

DRIFTING = FindingKind(
    "drift",
    "The results change with the time of measuring, as they do when the specimen fouls or a sensor drifts.",
    "Add drift = true to the fit, to get the law at the start of the test. Clean the specimen, and repeat a point.",
    "high",
)
AXIAL_CONDUCTION = FindingKind(
    "axial-conduction",
    "The points of low flow fall short of the law, as they do when the wall conducts heat along the flow.",
    "Give the wall's λ·section/length as axial_conductance under [exchanger].",
    "high",
)
FIXED_EXPONENT = FindingKind(
    "fixed-exponent",
    "The points reject the value at which an exponent is fixed.",
    'Take the exponent out of "fix", or narrow the range with "select".',
    "high",
)


class _Trial(NamedTuple):
    """A coefficient that has moved significantly when it was set free. `span` is its term's in the residuals."""

    name: str
    value: float
    half_width: float
    t: float
    span: float


def sample_of(points: Mask) -> Mask:
    """At most SAMPLE of these points, the same each time."""
    chosen = np.flatnonzero(points)
    if len(chosen) > SAMPLE:
        chosen = np.random.default_rng(0).choice(chosen, SAMPLE, replace=False)
    return np.isin(np.arange(len(points)), chosen)


def fitted_drift(solution: Estimate) -> Iterator[Finding]:
    """For a fit with `drift = true`: the size of the drift, if there is one."""
    if DRIFT in solution.solver.free and (found := _judged(solution, DRIFT, 0.0)):
        yield DRIFTING.finding(
            f"{_drift_in_words(found, solution.solver.problem)} The fit allows for that, and its law is that at the "
            "first point, if the change was even.",
            remedy="Repeat the first point after cleaning. If the change remains, check the sensors.",
        ).changed(importance="medium")


def strongest_trial(solution: Estimate, keep: Mask) -> Iterator[Finding]:
    """The most significant of the trials, if one counts. `keep` marks the fit's rows among all that it could have."""
    problem, rows, fitted = solution.solver.problem, solution.rows, solution.coefficients
    results = rows.propagation.values
    candidates = dict.fromkeys(_fixed_exponents(solution), problem)
    if DRIFT not in problem.start and not confounder(problem, rows, results):
        candidates[DRIFT] = with_drift(problem)
    if problem.in_series and "least_rate" in results:
        candidates[_AXIAL] = _with_axial(problem, results)
    found = [trial for name, other in candidates.items() if (trial := _try(solution, keep, other, name))]
    found = [trial for trial in found if trial.name != _AXIAL or trial.value > 0]
    if not found:
        return
    best = max(found, key=lambda trial: trial.t)
    if best.name == DRIFT:
        yield DRIFTING.finding(f"{_drift_in_words(best, problem)} The law is a mean over that change.")
    elif best.name == _AXIAL:
        more = " beyond the declared" if "axial_conductance" in results else ""
        yield AXIAL_CONDUCTION.finding(
            f"The points look as if the wall conducted {best.value:.2g} ± {best.half_width:.2g} W/K (95 %) along "
            f"the flow{more}, which costs those of low flow up to {100 * best.span:.2g} % and makes the law too steep."
        )
    else:
        tilt = 10 ** min(abs(best.value - fitted[best.name]), 2) - 1
        yield FIXED_EXPONENT.finding(
            f"{best.name} is fixed at {fitted[best.name]:g}, but the points give {best.value:.3g} ± "
            f"{best.half_width:.2g} (95 %). So the law is tilted, by {100 * tilt:.0f} % over a tenfold range, and its "
            "band does not show that."
        )


def _drift_in_words(trial: _Trial, problem: Problem) -> str:
    size, half = abs(trial.value), trial.half_width
    if problem.in_series:
        change = f"{size:.2g} ± {half:.2g} K/W (95 %), which is up to {100 * trial.span:.2g} % of it"
        return f"The resistance {'rises' if trial.value > 0 else 'falls'} during the test by {change}."
    change = f"{100 * abs(np.expm1(trial.value)):.2g} ± {100 * half:.2g} % (95 %)"
    return f"{problem.model.response} {'rises' if trial.value > 0 else 'falls'} during the test by {change}."


def _fixed_exponents(solution: Estimate) -> list[str]:
    parts = solution.solver.problem.parts.values()
    names = (name for part in parts for own, name in part.coefficients.items() if own in _EXPONENTS)
    return [name for name in dict.fromkeys(names) if name not in solution.solver.free]


def _with_axial(problem: Problem, results: Mapping[str, Array]) -> Problem:
    """The reduction has taken the declared conductance out of UA, so only what a further one costs is predicted."""
    columns = [name for name in ("least_rate", "rate_ratio", "axial_conductance") if name in results]
    plain, power = problem.predict, 1 if problem.measured == "UA" else -1

    def predict(data: Data, coefficients: Coefficients) -> Array:
        ua = plain(data, {name: value for name, value in coefficients.items() if name != _AXIAL}) ** power
        declared = data.get("axial_conductance", 0.0)
        further, own = (
            apparent_share(ua, data["least_rate"], data["rate_ratio"], conductance)
            for conductance in (declared + coefficients[_AXIAL], declared)
        )
        return np.asarray((ua * further / own) ** power)

    def sizes(data: Data) -> dict[str, float]:
        return {**(problem.sizes(data) if problem.sizes else {}), _AXIAL: float(data["least_rate"].max())}

    extended = problem.with_results({name: name for name in columns})
    return replace(extended, predict=predict, start={**problem.start, _AXIAL: 0.0}, sizes=sizes)


def _try(solution: Estimate, keep: Mask, problem: Problem, name: str) -> _Trial | None:
    """Refit `problem` with the coefficient `name` free too, from where the fit has ended."""
    solver, propagation = solution.solver, solution.rows.propagation
    sample = sample_of(solution.rows.at_points())[solution.rows.point]
    taken = keep.copy()
    taken[keep] = sample
    rows = gather(propagation, problem.blocks).take(taken)
    start = {**problem.start, **solution.coefficients}
    data = with_labels(rows, rows.values)
    scales = {**dict.fromkeys(start, 1.0), **solver.scales, **(problem.sizes(data) if problem.sizes else {})}
    extended = Solver(problem, [*solver.free, name], solver.log_residuals, scales)
    if not _promising(extended, data, start, solution.weights[sample]):
        return None
    fixed = {other: value for other, value in start.items() if other not in extended.free}
    try:
        refit = estimate(
            replace(problem, start=start, guess=None, users_start=False), rows, fixed, solver.log_residuals
        )
    except UndeterminedError:
        return None
    return _judged(refit, name, start[name])


def _promising(solver: Solver, data: Data, coefficients: Coefficients, weights: Array) -> bool:
    """Whether one linear step in the last free coefficient gains enough to be worth a refit."""
    root, jacobian = np.sqrt(weights), solver.jacobian(data, coefficients)
    scaled, freedom = root * solver.residuals(data, coefficients), len(root) - len(jacobian)
    if freedom < 1 or not np.isfinite(jacobian).all():
        return False
    basis, triangle = np.linalg.qr((jacobian * root).T)
    along = basis.T @ scaled
    rest = float(scaled @ scaled - along @ along)
    span = abs(along[-1] / triangle[-1, -1]) * np.ptp(jacobian[-1]) / _size(solver, data)
    return bool(along[-1] ** 2 * freedom > 4 * rest and span > _LEAST_SPAN / 2)


def _size(solver: Solver, data: Data) -> float:
    return 1.0 if solver.log_residuals else float(np.abs(data[solver.problem.measured]).mean()) or 1.0


def _judged(refit: Estimate, name: str, before: float) -> _Trial | None:
    """By Student's t on the coefficient's whole uncertainty, so that declared biases cannot pass for its term."""
    solver, uncertainty, value = refit.solver, refit.uncertainty, refit.coefficients[name]
    i = uncertainty.order.index(name)
    u, half = (float(x[i]) for x in uncertainty.spread(np.eye(len(uncertainty.order))))
    span = float(np.ptp((value - before) * refit.jacobian[i])) / _size(solver, refit.rows.values)
    t = abs(value - before) / u if u else np.inf
    significant = 2 * stdtr(uncertainty.freedom, -t) < _SIGNIFICANCE
    return _Trial(name, value, half, t, span) if significant and span > _LEAST_SPAN else None
