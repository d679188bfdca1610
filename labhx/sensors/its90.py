"""Thermocouples on arrays: the ITS-90 reference functions (NIST Monograph 175) and the classes of IEC 60584-1."""

from functools import cache

import numpy as np
import thermocouple_its90

from labhx.core.arrays import Array, Real

ZERO_CELSIUS = 273.15
_STEP = 0.25
_ROUNDING = 0.5e-6
"""Of the printed tables, in V: their first and last entries can lie this far outside the function's range."""
# Type B gives almost nothing near room temperature, and the same voltage twice. NIST inverts it from 250 °C.
_LOWEST_B = 250 + ZERO_CELSIUS

# By type and class: the tolerance is the larger of so many K and such a share of |t| in °C.
CLASSES = {
    "T": {1: (0.5, 0.004), 2: (1.0, 0.0075), 3: (1.0, 0.015)},
    **{letter: {1: (1.5, 0.004), 2: (2.5, 0.0075), 3: (2.5, 0.015)} for letter in "EKN"},
    "J": {1: (1.5, 0.004), 2: (2.5, 0.0075)},
    **{letter: {1: (1.0, 0.0), 2: (1.5, 0.0025)} for letter in "RS"},
    "B": {2: (1.5, 0.0025), 3: (4.0, 0.005)},
}


@cache
def _table(letter: str) -> tuple[Array, Array]:
    """K and V every quarter kelvin. Interpolating one table both ways makes the two directions exact inverses."""
    couple = thermocouple_its90.get(letter)
    low, high = couple.range
    celsius = np.append(np.arange(low, high, _STEP), high)
    return celsius + ZERO_CELSIUS, np.array([couple.emf(t) for t in celsius.tolist()]) / 1e3


@cache
def _rising(letter: str) -> tuple[Array, Array]:
    kelvin, volts = _table(letter)
    first = int(np.searchsorted(kelvin, _LOWEST_B)) if letter == "B" else 0
    return kelvin[first:], volts[first:]


def limits(letter: str) -> tuple[float, float]:
    """The lowest and highest temperature, in K, that a type measures."""
    kelvin, _ = _rising(letter)
    return float(kelvin[0]), float(kelvin[-1])


def emf(letter: str, kelvin: Real) -> Array:
    """E(T) in V against a junction at 0 °C; NaN outside the type's range."""
    return np.asarray(np.interp(kelvin, *_table(letter), left=np.nan, right=np.nan))


def temperature(letter: str, volts: Real) -> Array:
    """The T, in K, at which E(T) = `volts`; NaN outside `limits`."""
    kelvin, table = _rising(letter)
    inside = (volts >= table[0] - _ROUNDING) & (volts <= table[-1] + _ROUNDING)
    return np.where(inside, np.interp(volts, table, kelvin), np.nan)


def seebeck(letter: str, kelvin: Real) -> Array:
    """dE/dT in V/K; outside the type's range, its value at the nearer end."""
    grid, volts = _table(letter)
    return np.asarray(np.interp(kelvin, grid, np.gradient(volts, grid)))


def tolerance(letter: str, grade: int, kelvin: Array) -> Array:
    """The bound, in K, on new wire of a class of IEC 60584-1."""
    celsius = kelvin - ZERO_CELSIUS
    if letter in "RS" and grade == 1:
        return 1 + 0.003 * np.maximum(celsius - 1100, 0)
    least, share = CLASSES[letter][grade]
    return np.maximum(least, share * np.abs(celsius))
