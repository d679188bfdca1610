"""A certificate's curve from indicated to true value, both in the certificate's own unit."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from labhx.core.arrays import Array


@dataclass(frozen=True)
class Polynomial:
    """y = Σ c_i (x − about)^i from `low` to `high`, and its tangent beyond, where a polynomial would run wild."""

    coefficients: tuple[float, ...]
    about: float
    low: float
    high: float

    def __call__(self, x: Array) -> Array:
        if len(self.coefficients) <= 2:
            return polynomial.polyval(x - self.about, self.coefficients)
        inside = np.clip(x, self.low, self.high)
        return polynomial.polyval(inside - self.about, self.coefficients) + (x - inside) * self.slope(inside)

    def slope(self, x: Array) -> Array:
        derivative = [power * c for power, c in enumerate(self.coefficients)][1:] or [0.0]
        return polynomial.polyval(np.clip(x, self.low, self.high) - self.about, derivative)

    def inverse(self, y: Array) -> Array:
        grid = np.linspace(self.low, self.high, 257)
        grid = grid[np.argsort(self(grid))]
        x = np.interp(y, self(grid), grid)
        for _ in range(6):  # Newton's method
            x = x - (self(x) - y) / self.slope(x)
        return x

    def is_monotonic(self) -> bool:
        slope = self.slope(np.linspace(self.low, self.high, 2001))
        return bool(np.all(slope > 0) or np.all(slope < 0))


@dataclass(frozen=True)
class Points:
    """Straight lines between rising points. Beyond the ends, the correction stays that of the end."""

    indicated: tuple[float, ...]
    true: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        return x + np.interp(x, self.indicated, np.subtract(self.true, self.indicated))

    def slope(self, x: Array) -> Array:
        slopes = np.concatenate([[1.0], np.diff(self.true) / np.diff(self.indicated), [1.0]])
        return slopes[np.searchsorted(self.indicated, x)]

    def inverse(self, y: Array) -> Array:
        return y - np.interp(y, self.true, np.subtract(self.true, self.indicated))

    def rises(self) -> bool:
        return bool(np.all(np.diff(self.indicated) > 0) and np.all(np.diff(self.true) > 0))
