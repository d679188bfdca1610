"""A polynomial in temperature and pressure, fitted to a property model and verified against it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from labhx.core.arrays import Array
from labhx.physics.fluids.exact import CP, ENTHALPY

_VERIFIED = 3e-7  # At the check points, so that 1e-6 holds between them.
_DROPPED = 1e-7  # The most that the coefficients left out may add up to.
_ENTHALPY_SPAN = 2.0  # K. Enthalpy's zero is arbitrary, so its error is judged against cp times this.
_MAX_DEGREE = (16, 8)
_CHUNK = 16384  # Intermediate arrays of this length stay in the processor's cache.
_PIN = (5e-4, 1e-3)  # How far, in K and in ln p, the correction reaches that keeps a state's exact value.


@dataclass(frozen=True)
class Bounds:
    """A rectangle of states. Both corners are (temperature, pressure)."""

    low: tuple[float, float]
    high: tuple[float, float]

    def holds(self, t: Any, p: Any) -> Any:
        return (t >= self.low[0]) & (t <= self.high[0]) & (p >= self.low[1]) & (p <= self.high[1])

    def holds_all(self, other: "Bounds") -> bool:
        return bool(self.holds(*other.low) and self.holds(*other.high))

    def misses(self, other: "Bounds") -> bool:
        return any(other.low[axis] > self.high[axis] or other.high[axis] < self.low[axis] for axis in (0, 1))

    def at(self, axis: int, x: Any) -> Any:
        """The temperature (axis 0) or pressure (axis 1) at `x`, which runs from −1 to 1."""
        return np.clip(
            self.low[axis] + (x + 1) / 2 * (self.high[axis] - self.low[axis]), self.low[axis], self.high[axis]
        )

    def scaled(self, axis: int, value: Any) -> Any:
        """The inverse of `at`."""
        return (value - (self.low[axis] + self.high[axis]) / 2) * (2 / (self.high[axis] - self.low[axis]))


def _horner(terms: list[Any], x: Array, out: Array) -> None:
    out[...] = terms[-1]
    for term in terms[-2::-1]:
        out *= x
        out += term


class Patch:
    """For each property, and each power of the scaled pressure, a power series in the scaled temperature."""

    def __init__(self, bounds: Bounds, series: list[list[list[float]]]) -> None:
        self.bounds, self._series = bounds, series
        self._pins: Any = None

    def __call__(self, t: Array, p: Array) -> Array:
        values = np.empty((len(self._series), t.size))
        scratch = np.empty(min(t.size, _CHUNK))
        for start in range(0, t.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            x, y = self.bounds.scaled(0, t[part]), self.bounds.scaled(1, p[part])
            term = scratch[: x.size]
            for out, series in zip(values[:, part], self._series, strict=True):
                _horner(series[-1], x, out)
                for terms in series[-2::-1]:
                    _horner(terms, x, term)
                    out *= y
                    out += term
        if self._pins is not None:
            self._correct(values, t, p)
        return values

    def pin(self, t: Array, p: Array, exact: Array) -> None:
        """Keep the values of states that were answered exactly before this patch existed.

        Otherwise a difference quotient begun before and ended after would see the fit's error as a jump.
        """
        from scipy.spatial import KDTree

        with np.errstate(invalid="ignore"):
            self._residuals = np.nan_to_num(exact - self(t, p))
        self._pins = KDTree(np.column_stack([t / _PIN[0], np.log(p) / _PIN[1]]))
        self._bin = max(2 * _PIN[0], (self.bounds.high[0] - self.bounds.low[0]) / 2**16)
        self._near = np.zeros(2**16 + 2, dtype=bool)
        for offset in (-1, 0, 1):
            self._near.put(self._bins(t) + offset, True, mode="clip")

    def _bins(self, t: Array) -> Any:
        return ((t - self.bounds.low[0]) * (1 / self._bin)).astype(np.intp)

    def _correct(self, values: Array, t: Array, p: Array) -> None:
        rows = np.flatnonzero(self._near.take(self._bins(t), mode="clip"))
        rows = rows[self.bounds.holds(t[rows], p[rows])]
        places = np.column_stack([t[rows] / _PIN[0], np.log(p[rows]) / _PIN[1]])
        distance, nearest = self._pins.query(places, distance_upper_bound=2)
        values[:, rows] += np.clip(2 - distance, 0, 1) * self._residuals.take(nearest, axis=1, mode="clip")


def _nodes(degree: int) -> Array:
    """Chebyshev–Lobatto points. Those of half the degree are among them, and the others lie between."""
    return -np.cos(np.pi * (np.arange(degree + 1) / degree))


def _trimmed(coefficients: Array, allowance: float) -> list[list[float]]:
    """The shortest power series within `allowance` of a Chebyshev series indexed [temperature, pressure]."""
    tails = np.cumsum(np.abs(coefficients[::-1]), axis=0)[::-1]
    keep = tails > allowance / coefficients.shape[1]
    keep[:2, 0] = keep[0, :2] = True  # Slopes matter even where they move the value little.
    powers = np.where(keep, coefficients, 0.0)
    for axis in (0, 1):
        size = powers.shape[axis]
        basis = np.eye(size)
        for k in range(2, size):
            basis[k] = 2 * np.roll(basis[k - 1], 1) - basis[k - 2]
        powers = basis.T @ powers if axis == 0 else powers @ basis
    series = [np.trim_zeros(column, "b").tolist() for column in powers.T]
    while len(series) > 1 and not series[-1]:
        series.pop()
    return [terms or [0.0] for terms in series]


def fit(model: Callable[[Array, Array], Array], rows: list[int], bounds: Bounds) -> Patch | int | None:
    """A verified patch for the properties `rows` of `model`.

    Failing that, the axis along which the degree does not suffice, or None if the model has gaps here.
    """
    known: dict[complex, Array] = {}

    def sample(x: Array, y: Array) -> tuple[Array, Array, Array]:
        t, p = (grid.ravel() for grid in np.meshgrid(bounds.at(0, x), bounds.at(1, y), indexing="ij"))
        keys = (t + 1j * p).tolist()
        new = [i for i, key in enumerate(keys) if key not in known]
        known.update(zip((keys[i] for i in new), model(t[new], p[new]).T, strict=True))
        return t, p, np.array([known[key] for key in keys]).T

    def scales(values: Array) -> Array:
        return np.array([values[CP] * _ENTHALPY_SPAN if row == ENTHALPY else values[row] for row in rows])

    degree = [8, 2]
    while True:
        x, y = _nodes(degree[0]), _nodes(degree[1])
        values = sample(x, y)[2]
        inverse_x, inverse_y = (np.linalg.inv(chebyshev.chebvander(z, z.size - 1)) for z in (x, y))
        series, tails = [], np.zeros(2)
        for row, scale in zip(rows, scales(values), strict=True):
            if np.isnan(values[row]).all() or np.isinf(values[row]).all():  # Not modelled, or incompressible.
                series.append([[float(values[row, 0])]])
                continue
            if not np.isfinite(values[row] + scale).all():
                return None
            coefficients = inverse_x @ values[row].reshape(x.size, y.size) @ inverse_y.T
            series.append(_trimmed(coefficients, _DROPPED * scale.min()))
            last = np.abs(coefficients[-1]).sum(), np.abs(coefficients[:, -1]).sum()
            tails = np.maximum(tails, np.array(last) / scale.min())
        axis = int(np.argmax(tails))
        if tails[axis] < 10 * _VERIFIED:
            patch = Patch(bounds, series)
            # The nodes, corners included, and the points halfway between them along both axes.
            t, p, values = sample(_nodes(2 * degree[0]), _nodes(2 * degree[1]))
            if np.isclose(patch(t, p), values[rows], rtol=0, atol=_tolerance(scales(values)), equal_nan=True).all():
                return patch
        if degree[axis] == _MAX_DEGREE[axis]:
            return axis
        degree[axis] *= 2


def _tolerance(scales: Array) -> Any:
    return _VERIFIED * np.nan_to_num(scales, posinf=0.0)
