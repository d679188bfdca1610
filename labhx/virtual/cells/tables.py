"""A fluid's properties near one pressure, tabulated so that thousands of cells cost little."""

import math
import threading
from functools import cache, lru_cache

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.physics.fluids import Fluid, coolprop_fluid

BLOCK = 10.0
"""K. Tables are made of blocks, so that a new range of temperatures reuses the old ones."""
STEPS = 50
LOWER_PRESSURE = 0.99
"""The share of the pressure at which a second table gives each property's slope with the pressure."""
_TABULATING = threading.Lock()
"""CoolProp's state objects serve one thread at a time."""


class Column:
    """One property, linear between the tabulated temperatures and in the pressure. Beyond them it takes the nearest."""

    def __init__(self, t: Array, values: Array, slopes: Array) -> None:
        self._t, self._values, self._slopes = t, values, slopes

    def __call__(self, t: Real, drop: Real = 0.0) -> Array:
        """At the temperature `t`, and `drop` pascals below the table's pressure."""
        value = np.asarray(np.interp(t, self._t, self._values))
        return value + drop * np.interp(t, self._t, self._slopes) if np.any(drop) else value


class Table:
    """Covers the temperatures from `low` to `high`, as far as the fluid stays in the phase that it has at `inlet`."""

    def __init__(self, fluid: str | Fluid, pressure: float, inlet: float, low: float, high: float) -> None:
        with _TABULATING:
            self.fluid = _named(fluid) if isinstance(fluid, str) else fluid
            numbers = range(math.floor(low / BLOCK) - 1, math.floor(high / BLOCK) + 2)
            rows = np.hstack([_block(self.fluid, pressure, number) for number in numbers])
        phase = rows[1, np.searchsorted(rows[0], inlet)]
        rows = rows[:, (rows[1] == phase) & np.isfinite(rows).all(axis=0)]
        if not rows.size:
            raise InputError(f"{self.fluid.name} has no properties at {inlet:g} K and {pressure:g} Pa.")
        self.low, self.high = rows[0, 0], rows[0, -1]
        columns = (Column(rows[0], values, slopes) for values, slopes in zip(rows[2:7], rows[7:], strict=True))
        self.enthalpy, self.density, self.cp, self.viscosity, self.conductivity = columns

    def capacity(self, one: Array, other: Array, drop: Real) -> Array:
        """The change of enthalpy between two temperatures, over their difference."""
        rise, gain = other - one, self.enthalpy(other, drop) - self.enthalpy(one, drop)
        usable = (np.abs(rise) > 1e-6) & (gain != 0)
        return np.divide(gain, rise, out=self.cp(one, drop), where=usable)

    def mixed(self, t: Array, drop: Array) -> Array:
        """The temperature of equal flows at the temperatures along the last axis of `t`, once they have mixed."""
        enthalpy, mean = self.enthalpy(t, drop).mean(axis=-1, keepdims=True), t.mean(axis=-1, keepdims=True)
        for _ in range(8 if t.shape[-1] > 1 else 0):
            mean = mean + (enthalpy - self.enthalpy(mean, drop)) / self.cp(mean, drop)
        return mean

    def require(self, t: Array) -> None:
        if t.min() < self.low or t.max() > self.high:
            raise InputError(
                f"{self.fluid.name} would reach {t.min():.1f} to {t.max():.1f} K in the simulated exchanger, which"
                f" knows it in one phase from {self.low:.1f} to {self.high:.1f} K."
            )


@cache
def _named(name: str) -> Fluid:
    return coolprop_fluid(name, exact=True)


@lru_cache(maxsize=2048)
def _block(fluid: Fluid, pressure: float, number: int) -> Array:
    """Rows of temperature, phase, five properties, and their five slopes with a fall in pressure."""
    t = BLOCK * (number + np.arange(STEPS) / STEPS)
    lower = LOWER_PRESSURE * pressure
    here, below = (np.array([fluid.enthalpy(t, p), *fluid.state(t, p)]) for p in (pressure, lower))
    phase = np.where(fluid.phase(t, pressure) == fluid.phase(t, lower), fluid.phase(t, pressure), np.nan)
    return np.vstack([t, phase, here, (below - here) / (pressure - lower)])
