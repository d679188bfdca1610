"""Humid air, by CoolProp's model after ASHRAE RP-1485 (Herrmann, Kretzschmar and Gatley, 2009)."""

import math
from functools import lru_cache

import numpy as np

from labhx.core.arrays import Array, Index, Mask, Real
from labhx.physics.fluids.base import Fluid, Phase, State
from labhx.physics.fluids.names import library

_ANY_TEMPERATURE = 300.0  # CoolProp asks for one even where the answer does not depend on it.
_DEW_MARGIN = 1e-5  # K. Saturated air must not fall below its own dew point by the tolerance of CoolProp's solver.


@lru_cache(maxsize=200_000)
def _ask(output: str, key: str, t: float, p: float, value: float) -> float:
    """Most states recur as one input after another is shifted, hence the cache."""
    try:
        answer: float = library().HAPropsSI(output, "T", t, "P", p, key, value)
    except (ValueError, RuntimeError):
        return math.nan
    return answer if math.isfinite(answer) else math.nan


def _each(output: str, key: str, t: Real, p: Real, value: Real) -> Array:
    states = np.stack(np.broadcast_arrays(t, p, value), axis=-1).astype(float)
    known = np.isfinite(states).all(axis=-1)
    answers = np.full(known.shape, np.nan)
    answers[known] = [_ask(output, key, *state) for state in states[known].tolist()]
    return answers


def humidity_ratio(t: Real, p: Real, relative: Real = 1.0) -> Array:
    """Water per dry air, by mass, at a relative humidity from 0 to 1. Below 0.01 °C saturation is over ice."""
    return _each("W", "R", t, p, relative)


class HumidAir(Fluid):
    """Air with `ratio` kg of water in each kg of dry air. An array of ratios broadcasts with the states.

    All properties are per kilogram of the mixture. Below the dew point they are those of air that has kept its water
    as vapour: compare with `dew_point`. The model covers 130 to 623.15 K, up to 10 MPa.
    """

    name = "humid air"

    def __init__(self, ratio: Real) -> None:
        self.ratio = np.asarray(ratio, dtype=float)
        self.description = (
            "humid air, with flow, enthalpy and all properties per kilogram of the mixture, not of dry air "
            f"(CoolProp {library().get_global_param_string('version')})"
        )

    @property
    def defined(self) -> Mask:
        return np.asarray(~np.isnan(self.ratio))

    def _property(self, output: str, t: Real, p: Real) -> Array:
        return _each(output, "W", t, p, self.ratio)

    def state(self, t: Real, p: Real) -> State:
        return State(self.density(t, p), *(self._property(output, t, p) for output in ("cp_ha", "mu", "k")))

    def density(self, t: Real, p: Real) -> Array:
        return 1 / self._property("Vha", t, p)

    def enthalpy(self, t: Real, p: Real) -> Array:
        return self._property("Hha", t, p)

    def sound_speed(self, t: Real, p: Real) -> Array:
        return self._property("speed_of_sound", t, p)

    def phase(self, t: Real, p: Real) -> Index:
        return np.where(np.isnan(self.density(t, p)), Phase.UNKNOWN, Phase.GAS)

    def dew_point(self, p: Real) -> Array:
        return np.where(self.ratio == 0, 0.0, self._property("D", _ANY_TEMPERATURE, p) - _DEW_MARGIN)
