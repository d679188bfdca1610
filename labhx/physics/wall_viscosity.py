"""A liquid's viscosity at the wall, and the wall temperatures between two films that depend on it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.physics.fluids import Fluid

_DEGREE = 8
_ITERATIONS = 5
"""Each leaves at most a tenth of the error, even in a viscous oil. A fixed number keeps the result smooth."""


class ViscosityCurve(NamedTuple):
    """ln η as a polynomial in 1/T, from `low` to `high` in K. Beyond these the nearest value holds."""

    low: float
    high: float
    coefficients: Array

    def ratio(self, t: Array, wall: Array) -> Array:
        """η/η_wall."""
        return np.exp(self.logarithm(t) - self.logarithm(wall))

    def logarithm(self, t: Array) -> Array:
        x = _scaled(np.minimum(np.maximum(t, self.low), self.high), self.low, self.high)
        value = self.coefficients[0] * x
        for coefficient in self.coefficients[1:-1]:
            value += coefficient
            value *= x
        return value

    def beyond(self, wall: Array) -> Mask:
        """The points at which some node's wall lies outside the curve."""
        return np.asarray(np.any((wall < self.low - 0.5) | (wall > self.high + 0.5), axis=0))

    def packed(self) -> Array:
        """As a result of a reduction that is the same for all points."""
        return np.array([self.low, self.high, *self.coefficients])[:, None]

    @staticmethod
    def unpacked(result: Array) -> "ViscosityCurve":
        return ViscosityCurve(float(result[0, 0]), float(result[1, 0]), result[2:, 0])


def _scaled(t: Array, low: float, high: float) -> Array:
    """1/T, scaled to run from 1 at `low` to −1 at `high`."""
    return (2 * low * high / (high - low)) / t - (high + low) / (high - low)


def viscosity_curve(fluid: Fluid, t: Array, pressure: Array, facing: Array) -> ViscosityCurve | None:
    """The curve for a stream in the states (`t`, `pressure`), whose wall lies towards the temperatures `facing`.

    It is None unless the stream is a liquid with a known viscosity in all these states. NaN states do not count.
    """
    t, pressure, facing = np.broadcast_arrays(t, pressure, facing)
    known = np.isfinite(t + pressure + facing)
    if not known.any() or not fluid.is_liquid(t, pressure)[known].all():
        return None
    t, pressure, facing = t[known], pressure[known], facing[known]
    grid = np.linspace(min(t.min(), facing.min()) - 1, max(t.max(), facing.max()) + 1, 200)
    grid = np.union1d(grid, np.linspace(t.min(), t.max(), 20))
    grid = grid[fluid.is_liquid(grid, pressure.max())]  # A liquid's viscosity hardly depends on its pressure.
    logarithm = np.log(fluid.state(grid, pressure.max()).viscosity)
    grid, logarithm = grid[np.isfinite(logarithm)], logarithm[np.isfinite(logarithm)]
    if len(grid) <= 2 * _DEGREE:
        return None
    low, high = float(grid[0]), float(grid[-1])
    powers = np.vander(_scaled(grid, low, high), _DEGREE + 1)
    return ViscosityCurve(low, high, np.linalg.lstsq(powers, logarithm, rcond=None)[0])


class Walls(NamedTuple):
    """By side: the film's resistance in K/W, the wall's temperature, and η/η_wall."""

    resistances: Mapping[str, Array]
    temperatures: Mapping[str, Array]
    ratios: Mapping[str, Real]


def solve_walls(
    film: Callable[[str, Real], Array],
    between: Real,
    bulk: Mapping[str, Array],
    difference: Array,
    curves: Mapping[str, ViscosityCurve],
) -> Walls:
    """`film(side, ratio)` is a film's resistance at that η/η_wall, and `between` the resistance between the films.

    A wall lies off its `bulk` by its film's share of `difference`. A side without a curve has the ratio 1.
    """
    ratios: dict[str, Real] = dict.fromkeys(bulk, 1.0)
    films = {side: film(side, 1.0) for side in bulk}
    in_bulk = {side: curve.logarithm(bulk[side]) for side, curve in curves.items()}

    def temperatures() -> dict[str, Array]:
        flow = difference / (films["hot"] + between + films["cold"])
        return {"hot": bulk["hot"] - flow * films["hot"], "cold": bulk["cold"] + flow * films["cold"]}

    for _ in range(_ITERATIONS if curves else 0):
        walls = temperatures()
        for side, curve in curves.items():
            ratios[side] = np.exp(in_bulk[side] - curve.logarithm(walls[side]))
            films[side] = film(side, ratios[side])
    return Walls(films, temperatures(), ratios)
