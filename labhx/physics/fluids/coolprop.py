"""CoolProp's fluids, mixtures and brines."""

from typing import Any

import numpy as np

from labhx.core.arrays import Array, Index, Mask, Real
from labhx.physics.fluids.base import Fluid, Phase, Saturation, State, broadcast
from labhx.physics.fluids.exact import CONDUCTIVITY, CP, DENSITY, ENTHALPY, SOUND_SPEED, VISCOSITY, Exact
from labhx.physics.fluids.names import Substance, resolve
from labhx.physics.fluids.phases import Phases
from labhx.physics.fluids.surrogate import Surrogate

# Each group is fitted alone, so that a kink in the conductivity does not slow the enthalpy.
_GROUPS = {
    "state": [DENSITY, CP, VISCOSITY, CONDUCTIVITY],
    "density": [DENSITY],
    "enthalpy": [ENTHALPY],
    "sound speed": [SOUND_SPEED],
}
_REMEMBERED = 4
"""The first calls are for the measured states. A budget repeats them for each input that does not act on them."""


def _identical(a: Array, b: Array) -> bool:
    return (
        a.shape == b.shape and a[:8].tobytes() == b[:8].tobytes() and bool((a.view(np.int64) == b.view(np.int64)).all())
    )


def coolprop_fluid(name: str, *, exact: bool = False) -> Fluid:
    """The fluid called `name`, as in "Water", "Nitrogen[0.79]&Oxygen[0.21]" or "INCOMP::MEG-30%".

    Large arrays are answered by polynomials within 1e-6 of CoolProp, unless `exact`. An instance keeps
    its polynomials, so use one for all calls of a campaign.
    """
    return _CoolPropFluid(resolve(name), exact)


class _CoolPropFluid(Fluid):
    def __init__(self, substance: Substance, exact: bool) -> None:
        self.name, self.description = substance.name, substance.description
        self._exact = exact
        self._model = Exact(substance)
        self._phases = Phases(self._model, exact)
        self._surrogates = {group: Surrogate(self._model, self._phases, rows) for group, rows in _GROUPS.items()}
        self._first_calls: dict[str, list[tuple[tuple[Array, Array], Array]]] = {group: [] for group in _GROUPS}

    def __reduce__(self) -> tuple[Any, ...]:
        return _CoolPropFluid, (self._model.substance, self._exact)

    def __repr__(self) -> str:
        return f"coolprop_fluid({self.name!r}, exact={self._exact})"

    def _values(self, group: str, t: Real, p: Real) -> list[Array]:
        t, p = broadcast(t, p)
        flat = t.ravel(), p.ravel()
        first = self._first_calls[group]
        values = next((found for known, found in first if all(map(_identical, known, flat))), None)
        if values is None:
            values = self._model.properties(*flat)[_GROUPS[group]] if self._exact else self._surrogates[group](*flat)
            if len(first) < _REMEMBERED:
                values.flags.writeable = False
                first.append(((flat[0].copy(), flat[1].copy()), values))
        return [row.reshape(t.shape) for row in values]

    def state(self, t: Real, p: Real) -> State:
        return State(*self._values("state", t, p))

    def density(self, t: Real, p: Real) -> Array:
        return self._values("density", t, p)[0]

    def enthalpy(self, t: Real, p: Real) -> Array:
        return self._values("enthalpy", t, p)[0]

    def sound_speed(self, t: Real, p: Real) -> Array:
        return self._values("sound speed", t, p)[0]

    def phase(self, t: Real, p: Real) -> Index:
        t, p = broadcast(t, p)
        return self._phases.phase(t.ravel(), p.ravel()).reshape(t.shape)

    def is_liquid(self, t: Real, p: Real) -> Mask:
        phase = self.phase(t, p)
        if self._model.brine:
            return np.asarray(phase == Phase.LIQUID)
        return np.asarray((phase == Phase.LIQUID) | (phase == Phase.SUPERCRITICAL) & (t < self._model.t_critical))

    def _line(self, p: Real) -> Array:
        p = np.asarray(p, dtype=float)
        return self._phases.line(p.ravel()).reshape(4, *p.shape)

    def saturation(self, p: Real) -> Saturation:
        bubble, dew, liquid, vapour = self._line(p)
        return Saturation((bubble + dew) / 2, vapour - liquid)

    def glide(self, p: Real) -> Array:
        bubble, dew = self._line(p)[:2]
        return np.asarray(dew - bubble)

    def saturated_enthalpy(self, p: Real, quality: Real) -> Array:
        liquid, vapour = self._line(p)[2:]
        x = np.asarray(quality, dtype=float)
        return liquid + np.where((x >= 0) & (x <= 1), x, np.nan) * (vapour - liquid)
