"""Columns that still approach their final values within a stretch, as x∞ + a·exp(−t/θ) with one θ.

The curve is fitted to the stretch's cosine terms under each spectrum of `noise`. So it counts only if it explains the
samples better than slow noise or a cycle does, and its uncertainty allows for those.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from labhx.core.arrays import Array
from labhx.steady.noise import block_means, cosine_terms, mixed_uncertainty, spectra
from labhx.steady.rounding import is_coarse, rounding_uncertainty

Key = TypeVar("Key")

_FEWEST = 8
_THETAS = np.geomspace(0.1, 20, 24)
"""Time constants in units of the stretch's duration. The last gives a straight line, or nearly."""
_FASTEST = 0.02
_USUAL = 2.0
"""A longer time constant is believed only if the samples show it."""
_SIGNIFICANT = 10.83 / 2
"""The gain in log-likelihood that one more coefficient exceeds by chance in 0.1 %."""
_FIRST = 9.5
"""The gain that one column must reach. With a free θ, slow noise exceeds it by chance in about 0.1 %."""
_CURVED = 3.0
"""The gain in log-likelihood over a straight line at which the curvature counts as seen."""


class Course(NamedTuple):
    """One column in one stretch, as block means. `rounding` is what rounding leaves in the level that it ends at."""

    time: Array
    values: Array
    mean: float
    rounding: float

    @classmethod
    def of(cls, time: Array, x: Array, step_of_log: Callable[[], float]) -> "Course | None":
        """None if the samples are plainly not settling, which is the usual case and is quick to see."""
        if len(x) < _FEWEST or time[-1] <= time[0]:
            return None
        times, values = block_means(time), block_means(x)
        curves = np.exp((times[0] - times) / ((times[-1] - times[0]) * _THETAS[:16:5, None]))
        curves -= curves.mean(axis=1, keepdims=True)
        centred = values - values.mean()
        explained = np.max((curves @ centred) ** 2 / np.sum(curves**2, axis=1))
        if explained <= (centred @ centred) * -math.expm1(-2 * _SIGNIFICANT / len(values)):
            return None  # even if the noise were white
        slowest, shapes = cosine_terms(centred)[:4], cosine_terms(curves)[:, :4]
        if np.max((shapes @ slowest) ** 2 / np.sum(shapes**2, axis=1)) < 0.85 * (slowest @ slowest):
            return None  # It goes to and fro.
        if is_coarse(x) and np.ptp(x) < 2.5 * step_of_log():
            return None
        return cls(times, values, float(x.mean()), rounding_uncertainty(x[-len(x) // 3 :], step_of_log))


class End(NamedTuple):
    """Where a settling column ends: x = value + amplitude·exp(−(t − start)/theta)."""

    value: float
    mean: float
    own: float
    """The standard uncertainty of `value` for a known θ."""
    shared: float
    """How far `value` moves, with its sign, if θ is one standard uncertainty high."""
    amplitude: float
    theta: float
    start: float
    curved: bool
    """Whether the curve differs from a straight line. If not, θ is only taken to be at most twice the duration."""

    @property
    def u(self) -> float:
        return math.hypot(self.own, self.shared)

    @property
    def is_clear(self) -> bool:
        """Whether the mean is surely not the final value."""
        return self.curved and abs(self.value - self.mean) > 3 * self.u

    def remaining(self, time: Array) -> Array:
        return np.asarray(self.amplitude * np.exp((self.start - time) / self.theta))


class _Fits(NamedTuple):
    """One column's curve for each of some time constants (rows) and spectra (columns)."""

    log_probability: Array
    amplitudes: Array
    variances: Array
    """Of the final value."""
    level: Array
    """The mean of exp(−t/θ) over the stretch."""

    @property
    def likelihood(self) -> Array:
        return _log_sum(self.log_probability)

    @property
    def amplitude(self) -> Array:
        return np.asarray(np.sum(np.exp(self.log_probability - self.likelihood[:, None]) * self.amplitudes, axis=1))


class _Column:
    """Fits the curve to one course. To save time, it keeps only the spectra that may matter."""

    def __init__(self, course: Course, start: float, thetas: Array) -> None:
        self.course, self._start = course, start
        self._terms = cosine_terms(course.values - course.mean)
        self._kinds = every = spectra(len(self._terms))
        constant = _log_sum(every.log_probability(every.weights @ self._terms**2))
        self._kinds = every.likely(self.fit(thetas[::5]).log_probability)
        self.coarse = self.fit(thetas)
        self.gains = self.coarse.likelihood - constant
        """The gain in log-likelihood over a constant, for each of `thetas`."""

    def fit(self, thetas: Array) -> _Fits:
        """Weighted least squares. The plain fit is subtracted first, which keeps the digits of a quiet signal."""
        curves, kinds = np.exp((self._start - self.course.time) / thetas[:, None]), self._kinds
        shapes, level = cosine_terms(curves), curves.mean(axis=1)
        plain = shapes @ self._terms / np.sum(shapes**2, axis=1)
        rest = self._terms - plain[:, None] * shapes
        norms, products = shapes**2 @ kinds.weights.T, (shapes * rest) @ kinds.weights.T
        squares = np.maximum(rest**2 @ kinds.weights.T - products**2 / norms, 1e-300)
        variances = (kinds.of_mean + level[:, None] ** 2 / norms) * squares / (len(self._terms) - 2)
        return _Fits(kinds.log_probability(squares), plain[:, None] + products / norms, variances, level)


class _Search(NamedTuple):
    """Time constants, with the joint log-likelihood of each, and the fits of each column."""

    thetas: Array
    likelihood: Array
    fits: list[_Fits]


def settle(courses: Mapping[Key, Course | None]) -> dict[Key, End]:
    """The ends of those columns of one stretch that are settling. A steady drift has no end, and gives none."""
    moving = {key: course for key, course in courses.items() if course}
    if not moving:
        return {}
    start = min(float(course.time[0]) for course in moving.values())
    duration = max(float(course.time[-1]) for course in moving.values()) - start
    thetas = _THETAS * duration
    tried = {key: _Column(course, start, thetas) for key, course in moving.items()}
    leading = [column.gains for column in tried.values() if column.gains.max() > _FIRST]
    if not leading:
        return {}
    top = np.sum(leading, axis=0).argmax()
    settling = {key: own for key, own in tried.items() if own.gains.max() > _FIRST or own.gains[top] > _SIGNIFICANT}
    columns = list(settling.values())
    found = _narrowed(columns, thetas, [column.coarse for column in columns])
    if found.likelihood.argmax() == 0:  # The stretch holds a fast decay whole.
        faster = np.geomspace(_FASTEST * duration, thetas[2], len(thetas))
        found = _narrowed(columns, faster, [column.fit(faster) for column in columns])
    best = found.likelihood.max()
    curved = bool(best > sum(column.coarse.likelihood[-1] for column in columns) + _CURVED)
    if found.thetas[-1] > _USUAL * duration:
        thetas = np.geomspace(thetas[0], _USUAL * duration, len(thetas))
        usual = _narrowed(columns, thetas, [column.fit(thetas) for column in columns])
        if usual.likelihood.max() > best - (1 if curved else _CURVED):
            found = usual
        elif not curved:
            return {}
    pairs = zip(settling.items(), found.fits, strict=True)
    return {key: _end(column.course, fit, found, start, curved) for (key, column), fit in pairs}


def _narrowed(columns: list[_Column], thetas: Array, fits: list[_Fits]) -> _Search:
    """Close in on the likely time constants until the grid resolves them."""
    for _ in range(8):
        likelihood = np.sum([fit.likelihood for fit in fits], axis=0)
        found = _Search(thetas, likelihood, fits)
        first, last = np.flatnonzero(likelihood > likelihood.max() - 8)[[0, -1]]
        if last - first >= 6:
            break
        thetas = np.geomspace(thetas[max(first - 1, 0)], thetas[min(last + 1, len(thetas) - 1)], len(thetas))
        fits = [column.fit(thetas) for column in columns]
    return found


def _end(course: Course, fit: _Fits, search: _Search, start: float, curved: bool) -> End:
    """The final value's mean and spread over the time constants, each of which counts with its likelihood."""
    shares, amplitudes = np.exp(search.likelihood - _log_sum(search.likelihood)), fit.amplitude
    values, top = course.values.mean() - amplitudes * fit.level, int(shares.argmax())
    value = float(shares @ values)
    shared = math.copysign(math.sqrt(shares @ (values - value) ** 2), values[-1] - values[0])
    own = math.sqrt(shares @ mixed_uncertainty(fit.log_probability, fit.variances) ** 2 + course.rounding**2)
    return End(value, course.mean, own, shared, float(amplitudes[top]), float(search.thetas[top]), start, curved)


def _log_sum(logs: Array) -> Array:
    """ln Σ exp along the last axis. For arrays this small, SciPy's logsumexp takes several times as long."""
    top = logs.max(axis=-1)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1)))
