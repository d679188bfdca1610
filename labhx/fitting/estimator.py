"""The estimator: diagonal weights from the noise of the whole reduction, and a budget of the systematic sources.

docs/explanation/methods.md gives the equations. The weights stay diagonal on purpose: the full inverse of the
residuals' covariance would lean on differences between the sides of a point, which a sensor's bias shifts the most.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, suggest
from labhx.fitting.problem import Coefficients, Problem, UndeterminedError, check_needs
from labhx.fitting.rows import Rows
from labhx.fitting.scatter import Scatter, exceeds_noise, extra_variance, with_shared, with_stations, without_biases
from labhx.fitting.solver import SAMPLE, Solver, not_converging
from labhx.fitting.uncertainty import Uncertainty
from labhx.laws.needs import Data
from labhx.uncertainty import Source


@dataclass(frozen=True)
class Estimate:
    """The solution of a problem, and what the warnings and the derived results need of it."""

    solver: Solver
    rows: Rows
    coefficients: Coefficients
    uncertainty: Uncertainty
    residuals: Array
    declared: Array
    """Each residual's variance from the random sources."""
    scatter: Scatter
    weights: Array
    jacobian: Array
    pulls: Mapping[str, Array]
    """For each random source, how far its error at each point moves the coefficients: (coefficient, point)."""


def resolve_fixed(problem: Problem, fix: Coefficients) -> dict[str, float]:
    """`fix` in the fit's own names. A value for one side wins over one for both. Assumed values are fixed too."""
    fixed = {one.name: one.value for one in problem.assumed}
    for name, value in sorted(fix.items(), key=lambda item: item[0] not in problem.aliases):
        if name not in problem.start and name not in problem.aliases:
            raise InputError(f'fix names "{name}", which is no coefficient of this fit.' + suggest(name, problem.start))
        fixed |= dict.fromkeys(problem.aliases.get(name, (name,)), float(value))
    if set(fixed) == set(problem.start):
        raise InputError("fix leaves no coefficient to fit. Free at least one.")
    return fixed


def with_labels(rows: Rows, data: Data) -> Data:
    return {**data, **{name: label.astype(float) for name, label in rows.labels.items()}}


def estimate(problem: Problem, rows: Rows, fixed: Coefficients, log_residuals: bool) -> Estimate:
    free = [name for name in problem.start if name not in fixed]
    if len(rows) <= len(free):
        raise UndeterminedError(
            f"It has {len(rows)} usable {'point' if len(rows) == 1 else 'points'}, and needs {len(free) + 1} to fit "
            f"{', '.join(free)} with an interval. Add points, mend the flagged ones, or fix a coefficient."
        )
    labels = with_labels(rows, {})
    data = {**rows.values, **labels}
    check_needs(problem, data, free)
    start = {**problem.start, **(problem.guess(data) if problem.guess else {}), **fixed}
    scales = {name: abs(value) or 1.0 for name, value in start.items()}
    solver = Solver(problem, free, log_residuals, {**scales, **(problem.sizes(data) if problem.sizes else {})})
    floor = (1e-13 * solver.size(data)) ** 2

    def residuals_of(values: Data, coefficients: Coefficients) -> Array:
        return solver.residuals({**values, **labels}, coefficients)

    coefficients = solver.search(data, start)
    solver = solver.rescaled(data, coefficients)
    linearised = coefficients
    for attempt in range(20):
        residuals = solver.residuals(data, coefficients)
        jacobian = solver.jacobian(data, coefficients)
        _check_rank(jacobian, free, problem)
        if not attempt or len(rows) <= SAMPLE or _moved(linearised, coefficients):
            linearised, effects = coefficients, rows.effects(partial(residuals_of, coefficients=coefficients))
            declared = sum((effect**2 for source, effect in effects if source.random), np.zeros(len(rows)))
        scatter = _scatter(rows, residuals, declared, jacobian, effects, floor)
        weights = 1 / (declared + (scatter.extra + scatter.stations + floor))
        relative = weights / weights.mean()
        size = np.linalg.norm(jacobian, axis=1)[:, None]
        weighted = jacobian / size * relative
        gain = (np.linalg.inv(weighted @ (jacobian / size).T) / size) @ weighted
        # The weights depend on the coefficients. They have settled when they would move none by 0.1 % of its scatter.
        step, variance = gain @ residuals, gain**2 @ (1 / weights)
        if attempt and np.all(step**2 <= 1e-6 * variance):
            break
        if attempt and len(rows) > SAMPLE and np.all(step**2 <= variance):
            # This near to the solution, one Gauss–Newton step reaches it.
            coefficients = solver.moved(coefficients, dict(zip(free, step, strict=True)))
        else:
            coefficients = solver.solve(data, coefficients, relative)
    else:
        if np.any(step**2 > variance) and np.abs(step @ jacobian).max() > 1e-7 * solver.size(data):
            moving = free[int(np.argmax(step**2 / variance))]
            raise not_converging(f"{moving} does not settle, and was last at {coefficients[moving]:.4g}")

    scatter = _attributed(scatter, problem, rows, residuals, declared, jacobian, effects)
    pulls = _pulls(rows, gain, effects)
    between = _common(scatter.stations, gain, rows.labels.get("station"))
    extra = (scatter.extra - scatter.shared) * gain @ gain.T + _common(scatter.shared, gain, rows.point)
    uncertainty = Uncertainty(
        order=tuple(free),
        logarithms=tuple(name for name in free if name in problem.logarithms),
        random=sum((pull @ pull.T for pull in pulls.values()), extra + between),
        between_stations=between,
        moves={source.name: gain @ effect for source, effect in effects if not source.random},
        freedom=scatter.freedom,
        station_freedom=scatter.station_freedom,
        estimated={s.name: s.freedom for s, _ in effects if not s.random and np.isfinite(s.freedom)},
        rectangular=frozenset(s.name for s, _ in effects if s.rectangular and not s.random),
        undeclared=extra,
        identities={s.name: s.identity for s, _ in effects if not s.random},
    )
    for name, variance in zip(free, np.diag(uncertainty.covariance), strict=True):
        if not np.isfinite(variance) or (name in problem.logarithms and variance > 20**2):
            raise UndeterminedError(f"{name} cannot be determined from these points. Fix it, or widen the range.")
    return Estimate(solver, rows, coefficients, uncertainty, residuals, declared, scatter, weights, jacobian, pulls)


def _pulls(rows: Rows, gain: Array, effects: list[tuple[Source, Array]]) -> dict[str, Array]:
    """A random error at a point moves that point's rows, or all rows if the results rest on several points."""
    count, pulls = rows.propagation.count, dict[str, Array]()
    for source, effect in effects:
        if source.point is not None:
            pulls.setdefault(source.name, np.zeros((len(gain), count)))[:, source.point] += gain @ effect
        elif source.random:
            pulls[source.name] = np.array([np.bincount(rows.point, row * effect, count) for row in gain], dtype=float)
    return pulls


def _common(variance: float, gain: Array, groups: Index | None) -> Array:
    """The coefficients' covariance from an error that all rows of a group share."""
    if not variance or groups is None:
        return np.zeros((len(gain), len(gain)))
    by_group = np.array([np.bincount(groups, row) for row in gain])
    return variance * by_group @ by_group.T


def _moved(before: Coefficients, after: Coefficients) -> bool:
    """Whether the coefficients have changed so much that the sources' effects on many rows must be found again."""
    return any(abs(after[name] - value) > 0.01 * abs(value) for name, value in before.items())


def _scatter(
    rows: Rows, residuals: Array, declared: Array, jacobian: Array, effects: list[tuple[Source, Array]], floor: float
) -> Scatter:
    if "station" in rows.labels:
        biases = [effect for source, effect in effects if not source.random]
        return with_stations(residuals, declared, jacobian, rows.labels["station"], biases, floor)
    freedom = len(rows) - len(jacobian)
    return Scatter(extra_variance(residuals, declared, freedom, floor), freedom)


def _attributed(
    scatter: Scatter,
    problem: Problem,
    rows: Rows,
    residuals: Array,
    declared: Array,
    jacobian: Array,
    effects: list[tuple[Source, Array]],
) -> Scatter:
    """Where the extra scatter governs, look at what it is made of. That changes the intervals, not the weights."""
    if "station" not in rows.labels and exceeds_noise(scatter, declared):
        biases = [effect for source, effect in effects if not source.random]
        if rest := without_biases(residuals, declared, jacobian, biases, scatter):
            # Little is counted twice where τ is near the noise, and there the test tells bias from scatter poorly.
            return rest if scatter.extra > 4 * declared.mean() else scatter._replace(biased=True)
    if "side" in rows.labels and len(problem.parts) == 1 and scatter.extra > 100 * declared.mean():
        return with_shared(residuals, jacobian, rows.point, scatter)
    return scatter


def _check_rank(jacobian: Array, free: list[str], problem: Problem) -> None:
    """Refuse coefficients that do not act on the residuals, or that act only as the others do."""
    size = np.linalg.norm(jacobian, axis=1)
    for name, length in zip(free, size, strict=True):
        if not np.isfinite(length):
            raise not_converging(f"the law has no value at some points as soon as {name} changes")
        if not length > 0:
            raise UndeterminedError(f"{name} cannot be determined, as the points do not respond to it. Fix it.")
    unit = jacobian / size[:, None]
    strengths, directions = np.linalg.eigh(unit @ unit.T)
    if strengths[0] < 1e-13:
        tangled = [name for name, share in zip(free, directions[:, 0], strict=True) if abs(share) > 0.05]
        choice = next((name for name in reversed(tangled) if name not in problem.logarithms), tangled[-1])
        raise UndeterminedError(
            f"{' and '.join(tangled)} cannot be determined together from these points. "
            f"Fix {choice}, or add points over a wider range."
        )
