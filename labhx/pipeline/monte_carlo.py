"""The Monte Carlo check on the linear uncertainties, through the whole reduction and each fit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labhx.campaign.analysis import MonteCarlo, Trial
from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.quantities import Quantities, at_stations, describe
from labhx.fitting.estimator import Estimate, with_labels
from labhx.fitting.problem import UndeterminedError
from labhx.fitting.rows import gather
from labhx.uncertainty import Propagation, Source
from labhx.uncertainty.draws import draw
from labhx.uncertainty.interval import coverage_factor

FEWEST, MOST = 100, 1_000_000
TOLERANCE = 0.1
"""A difference counts if it exceeds this share of the linear figure, beyond three standard errors of the draws."""


class Refit(NamedTuple):
    """A fit, and which rows of its problem it took."""

    estimate: Estimate
    keep: Mask


@dataclass(frozen=True)
class Request:
    draws: int
    seed: int = 0

    def __post_init__(self) -> None:
        if not FEWEST <= self.draws <= MOST or self.seed < 0:
            raise InputError(f"--monte-carlo needs {FEWEST} to {MOST} draws, and a --seed that is not negative.")


def simulate(
    reduce: Callable[[Inputs], Mapping[str, Array]],
    inputs: Inputs,
    sources: Sequence[Source],
    linear: Propagation,
    fits: Mapping[str, Refit],
    request: Request,
    quantities: Quantities,
) -> MonteCarlo:
    rng = np.random.default_rng(request.seed)
    reported = (name for name in linear.values if describe(name.removeprefix(at_stations("")), quantities))
    names = [name for name in reported if linear.slopes_of(name)]
    sums = {name: np.zeros((3, *linear.full(name).shape)) for name in names}
    found: dict[str, list[Array]] = {name: [] for name in fits}
    for _ in range(request.draws):
        values = reduce(draw(inputs, sources, linear.count, rng))
        for name, (count, first, second) in sums.items():
            change = values[name] - linear.values[name]
            count += np.isfinite(change)
            first += (change := np.nan_to_num(change, posinf=0.0, neginf=0.0))
            second += change**2
        outcome = replace(linear, values=values, slopes={})
        for name, refit in fits.items():
            if (coefficients := _refit(refit, outcome, rng)) is not None:
                found[name].append(coefficients)
    trials, doubts = {}, list(_point_doubts(sums, linear, request.draws))
    for name, refit in fits.items():
        if (lost := request.draws - len(found[name])) > 0.01 * request.draws:
            doubts.append(f'the fit "{name}" loses a point or fails in {lost} of {request.draws} draws')
        if len(found[name]) >= FEWEST / 2:
            trials[name] = dict(_trials(refit.estimate, np.array(found[name])))
            doubts += [
                f'{key} of "{name}" spans {trial.low:.4g} to {trial.high:.4g}, not {trial.linear_low:.4g} to '
                f"{trial.linear_high:.4g}"
                for key, trial in trials[name].items()
                if not trial.agrees
            ]
    return MonteCarlo(request.draws, request.seed, trials, tuple(doubts))


def _refit(refit: Refit, outcome: Propagation, rng: np.random.Generator) -> Array | None:
    """The coefficients for one outcome, with the fit's own weights; None if the outcome cannot be fitted."""
    estimate = refit.estimate
    solver, problem, scatter = estimate.solver, estimate.solver.problem, estimate.scatter
    rows = gather(outcome, problem.blocks).take(refit.keep)
    extra = np.sqrt(scatter.extra - scatter.shared) * rng.standard_normal(len(rows))
    if scatter.shared:
        extra += np.sqrt(scatter.shared) * rng.standard_normal(outcome.count)[rows.point]
    if scatter.stations:
        station = rows.labels["station"]
        extra += np.sqrt(scatter.stations) * rng.standard_normal(station.max() + 1)[station]
    measured = rows.values[problem.measured]
    measured = measured * np.exp(extra) if solver.log_residuals else measured + extra
    data = with_labels(rows, {**rows.values, problem.measured: measured})
    if not np.isfinite(solver.residuals(data, estimate.coefficients)).all():
        return None
    try:
        fitted = solver.solve(data, estimate.coefficients, estimate.weights / estimate.weights.mean())
    except UndeterminedError:
        return None
    return np.array([fitted[name] for name in estimate.uncertainty.order])


def _trials(estimate: Estimate, drawn: Array) -> Iterator[tuple[str, Trial]]:
    """Both intervals take the sizes of the errors as known, so the linear one does without Student's t."""
    uncertainty, count = estimate.uncertainty, len(drawn)
    for i, name in enumerate(uncertainty.order):
        value, u = estimate.coefficients[name], np.sqrt(uncertainty.covariance[i, i])
        logarithm = name in uncertainty.logarithms
        changes = np.log(drawn[:, i] / value) if logarithm else drawn[:, i] - value
        half = u * coverage_factor(u**2, (), (uncertainty.moves[source][i] ** 2 for source in uncertainty.rectangular))
        ends, linear = np.quantile(changes, [0.025, 0.975]), half * np.array([-1.0, 1.0])
        # The standard error of a normal sample's 2.5 % quantile is 2.67 u/√n.
        agrees = bool(np.all(np.abs(ends - linear) <= TOLERANCE * half + 3 * 2.67 * u / np.sqrt(count) + 1e-9))
        low, high, linear_low, linear_high = (
            float(value * np.exp(x) if logarithm else value + x) for x in (*ends, *linear)
        )
        spread = float(changes.std(ddof=1) * (value if logarithm else 1))
        yield name, Trial(spread, low, high, linear_low, linear_high, agrees)


def _point_doubts(sums: Mapping[str, Array], linear: Propagation, draws: int) -> Iterator[str]:
    """One sentence for each set of points at which some results spread otherwise, or are often lost."""
    doubts: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for name, (count, first, second) in sums.items():
        u, size = linear.u(name), np.abs(linear.full(name))
        spread = np.sqrt(np.maximum(second - first**2 / count, 0.0) / (count - 1))
        lost = np.isfinite(u) & (count < 0.99 * draws)
        # The points are many, so five standard errors of the draws are allowed.
        allowed = (TOLERANCE + 5 / np.sqrt(2 * draws)) * u + 1e-6 * size
        for what, where in (
            ("cannot be computed in over 1 % of the draws", lost),
            ("spread otherwise than the linear uncertainty says", ~lost & (np.abs(spread - u) > allowed)),
        ):
            if points := tuple((np.flatnonzero(np.atleast_2d(where).any(axis=0)) + 1).tolist()):
                doubts.setdefault((what, points), []).append(name.replace("station.", "the stations' "))
    for (what, points), names in doubts.items():
        listed = ", ".join(map(str, points[:10])) + (" and more" if len(points) > 10 else "")
        yield f"at {'points' if len(points) > 1 else 'point'} {listed}, {', '.join(names[:6])} {what}"
