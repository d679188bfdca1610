"""Platinum resistance thermometers after IEC 60751, from −200 to 850 °C."""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.sensors.its90 import ZERO_CELSIUS

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
LIMITS = (-200 + ZERO_CELSIUS, 850 + ZERO_CELSIUS)
_CLASSES = {"AA": (0.10, 0.0017), "A": (0.15, 0.002), "B": (0.30, 0.005), "C": (0.60, 0.01)}


def _ratio(t: Real) -> Array:
    cold = np.minimum(t, 0)
    return 1 + t * (_A + _B * t) + _C * (cold - 100) * cold * cold * cold


def ratio(kelvin: Real) -> Array:
    """R/R0 = 1 + A t + B t² + C (t − 100) t³ with t in °C; the last term only below 0 °C."""
    return _ratio(kelvin - ZERO_CELSIUS)


def temperature(w: Array) -> Array:
    """The T, in K, at which R/R0 = `w`; NaN outside the standard's range."""
    w = np.where((w >= ratio(LIMITS[0]) - 1e-6) & (w <= ratio(LIMITS[1]) + 1e-6), w, np.nan)
    t = 2 * (w - 1) / (_A + np.sqrt(_A * _A + 4 * _B * (w - 1)))
    if np.any(t < 0):
        for _ in range(3):  # Newton's method, from a start that is at most 2.5 K off
            cold = np.minimum(t, 0)
            t = t - (_ratio(t) - w) / (_A + 2 * _B * t + _C * (4 * cold - 300) * cold * cold)
    return t + ZERO_CELSIUS


def tolerance(grade: str, kelvin: Array) -> Array:
    """The bound a + b |t|, in K, of a class."""
    least, share = _CLASSES[grade]
    return least + share * np.abs(kelvin - ZERO_CELSIUS)
