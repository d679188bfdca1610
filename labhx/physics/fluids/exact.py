"""CoolProp's own values, state by state."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from labhx.core.arrays import Array
from labhx.physics.fluids.names import Substance, library

DENSITY, CP, VISCOSITY, CONDUCTIVITY, ENTHALPY, SOUND_SPEED = range(6)
_NOTHING = (math.nan,) * 6
_MEMO = 50_000
_REFUSED = (ValueError, RuntimeError)


def _positive(output: Callable[[], float]) -> float:
    try:
        value = output()
    except _REFUSED:
        return math.nan
    return value if 0 < value < math.inf else math.nan


class Exact:
    """One of CoolProp's models, on flat arrays. What it refuses, or would extrapolate, is NaN."""

    def __init__(self, substance: Substance) -> None:
        self.substance = substance
        self._library = library()
        self._state = state = substance.open()
        self._lock = threading.Lock()
        self._memo: dict[complex, tuple[float, ...]] = {}
        self.brine = substance.backend == "INCOMP"
        self.mixture = not self.brine and len(state.fluid_names()) > 1
        self.t_min: float = state.Tmin()
        self.t_max: float = state.Tmax()
        self.p_max: float = math.inf if self.brine else state.pmax()
        self.p_critical: float = math.inf if self.brine or self.mixture else state.p_critical()
        self.p_triple: float = 0.0 if self.brine or self.mixture else state.keyed_output(self._library.iP_triple)
        if self.brine:
            self.t_min = float(np.fmax(self.t_min, _positive(lambda: state.keyed_output(self._library.iT_freeze))))
            return
        # No liquid exists above the highest critical temperature among the components.
        self.t_critical: float = max(
            state.get_fluid_constant(i, self._library.iT_critical) for i in range(len(state.fluid_names()))
        )
        self.reducing_density: float = state.rhomass_reducing()
        self.reducing_temperature: float = state.T_reducing()

    def covers(self, t: Array, p: Array) -> Any:
        """Which states lie within the model's stated limits."""
        return (t >= self.t_min) & (t <= self.t_max) & (p > 0) & (p < self.p_max * (1 + 1e-12))

    def properties(self, t: Array, p: Array, *, remember: bool = True) -> Array:
        """A row for each of DENSITY to SOUND_SPEED, and a column for each state."""
        values = np.full((6, t.size), np.nan)
        inside = self.covers(t, p)
        states, inverse = np.unique(t[inside] + 1j * p[inside], return_inverse=True)
        with self._lock:
            keys = states.tolist()
            rows = [self._memo.get(key) or self._flash(key.real, key.imag) for key in keys]
            if remember and len(keys) <= _MEMO:
                if len(self._memo) > _MEMO:
                    self._memo.clear()
                self._memo.update(zip(keys, rows, strict=True))
        values[:, inside] = np.array(rows).reshape(-1, 6)[inverse].T
        return values

    def _flash(self, t: float, p: float) -> tuple[float, ...]:
        state, keys = self._state, self._library
        try:
            state.update(keys.PT_INPUTS, p, t)
            if not self.brine:
                if state.phase() == keys.iphase_twophase:
                    return _NOTHING
                # The flash stops at a tolerance, which a difference quotient would see as noise.
                state.specify_phase(state.phase())
                try:
                    state.update(keys.DmolarT_INPUTS, state.rhomolar(), t)
                    slope = state.first_partial_deriv(keys.iP, keys.iDmolar, keys.iT)
                    state.update(keys.DmolarT_INPUTS, state.rhomolar() + (p - state.p()) / slope, t)
                    return self._read()
                finally:
                    state.unspecify_phase()
            return self._read()
        except (*_REFUSED, ZeroDivisionError):
            return _NOTHING

    def _read(self) -> tuple[float, ...]:
        state = self._state
        viscosity = _positive(state.viscosity)
        if self.brine and viscosity == 1.0:  # exp(0): the brine has no coefficients for it.
            viscosity = math.nan
        sound = math.inf if self.brine else _positive(state.speed_sound)
        return state.rhomass(), _positive(state.cpmass), viscosity, _positive(state.conductivity), state.hmass(), sound

    def saturated(self, p: Array) -> Array:
        """Rows of bubble temperature, dew temperature, and the enthalpies at both."""
        values = np.full((4, p.size), np.nan)
        if self.brine:
            return values
        with self._lock:
            for i in np.flatnonzero((p > 0) & (p >= self.p_triple) & (p < self.p_critical)):
                try:
                    for quality in (0, 1):
                        self._state.update(self._library.PQ_INPUTS, p[i], quality)
                        if not self.mixture or self._phases_differ():
                            values[quality::2, i] = self._state.T(), self._state.hmass()
                except _REFUSED:
                    continue
        return np.where(values[3] > values[2], values, np.nan)

    def _phases_differ(self) -> bool:
        """Above a mixture's critical region the flash ends on false roots, with two like phases."""
        state, density = self._state, self._library.iDmolar
        liquid, vapour = state.saturated_liquid_keyed_output(density), state.saturated_vapor_keyed_output(density)
        return liquid > 1.5 * vapour and state.T() < self.t_critical

    def vapour_pressure(self, t: float) -> float:
        """A brine's, or 0 where its model has none."""
        with self._lock:
            try:
                self._state.update(self._library.QT_INPUTS, 0, t)
                return float(self._state.p())
            except _REFUSED:
                return 0.0

    def melting_temperature(self, p: float) -> float:
        """The lowest temperature of the model at this pressure."""
        with self._lock:
            if self.brine or self.mixture or not self._state.has_melting_line():
                return self.t_min
            melting = _positive(lambda: self._state.melting_line(self._library.iT, self._library.iP, p))
        return float(np.fmax(self.t_min, melting))
