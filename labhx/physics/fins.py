"""Fins: their efficiency, and the film coefficient of a finned surface.

Every fin is treated as a straight one with an insulated tip, whose efficiency is
tanh(X)/X. Its shape and material enter through the *fin factor*, X/√α, in m·√(K/W).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]


def fin_efficiency(alpha: ArrayLike, fin_factor: ArrayLike) -> _Array:
    """η = tanh(X)/X with X = fin_factor·√α; 1 at X = 0, NaN for a negative α."""
    with np.errstate(all="ignore"):
        x = np.asarray(fin_factor, dtype=float) * np.sqrt(np.asarray(alpha, dtype=float))
        return np.where(x == 0, 1.0, np.tanh(x) / x)


def film_coefficient(
    conductance: ArrayLike, area: ArrayLike, fin_area: ArrayLike, fin_factor: ArrayLike
) -> _Array:
    """The α that solves α·(area − fin_area + η(α)·fin_area) = conductance.

    `area` includes the fins. The left side rises with α and is concave, so Newton's
    method climbs to the one root from α = conductance/area. The result is NaN for a
    negative conductance, or a fin area outside 0 to `area`.
    """
    target, total, fins, factor = (
        np.asarray(value, dtype=float) for value in (conductance, area, fin_area, fin_factor)
    )
    with np.errstate(all="ignore"):
        possible = (target >= 0) & (fins >= 0) & (fins <= total)
        alpha = np.where(possible, target / total, np.nan)
        for _ in range(100):
            eta = fin_efficiency(alpha, factor)
            slope = total - fins + fins * (eta + np.cosh(factor * np.sqrt(alpha)) ** -2.0) / 2
            step = (target - alpha * (total - fins + eta * fins)) / slope
            alpha = alpha + step
            if not np.any(np.abs(step) > 1e-13 * alpha):
                break
    return np.asarray(alpha)
