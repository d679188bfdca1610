"""What a reduction may ask of a fluid."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index, Mask, Real


class Phase(IntEnum):
    """Where a state lies. SATURATED is on the saturation line or inside the two-phase region."""

    UNKNOWN = 0
    LIQUID = 1
    GAS = 2
    SUPERCRITICAL = 3
    SATURATED = 4


class State(NamedTuple):
    """Properties in SI, per kilogram, with the dynamic viscosity."""

    density: Array
    cp: Array
    viscosity: Array
    conductivity: Array

    @property
    def prandtl(self) -> Array:
        return self.viscosity * self.cp / self.conductivity


class Saturation(NamedTuple):
    """The saturation temperature (K) and latent heat (J/kg). A blend's is the mean of bubble and dew point."""

    temperature: Array
    latent_heat: Array


def broadcast(a: Real, b: Real) -> tuple[Array, Array]:
    """Both as float arrays of one shape."""
    x, y = np.broadcast_arrays(np.asarray(a, dtype=float), np.asarray(b, dtype=float))
    return x, y


class Fluid(ABC):
    """Properties on whole arrays of temperature (K) and absolute pressure (Pa), which broadcast.

    A state that the property model does not cover gives NaN, never an exception or an extrapolation.
    """

    name: str
    description: str
    """For results: what the fluid is, the basis of a concentration, and where the properties come from."""

    @property
    def defined(self) -> Mask:
        """False at the points whose composition is unknown, such as humid air without its humidity."""
        return np.asarray(True)

    @property
    def unscaled(self) -> "Fluid":
        """The fluid without the errors of its properties."""
        return self

    @abstractmethod
    def state(self, t: Real, p: Real) -> State: ...

    @abstractmethod
    def density(self, t: Real, p: Real) -> Array: ...

    @abstractmethod
    def enthalpy(self, t: Real, p: Real) -> Array: ...

    @abstractmethod
    def sound_speed(self, t: Real, p: Real) -> Array:
        """Infinite for a liquid that is modelled as incompressible."""

    @abstractmethod
    def phase(self, t: Real, p: Real) -> Index:
        """A `Phase` for each state. Above the critical pressure it is SUPERCRITICAL at any temperature."""

    def is_liquid(self, t: Real, p: Real) -> Mask:
        """Also above the critical pressure, where the temperature is below the critical one."""
        return np.asarray(self.phase(t, p) == Phase.LIQUID)

    def saturation(self, p: Real) -> Saturation:
        """NaN where the fluid, or its model, has no saturated state."""
        return Saturation(np.full(np.shape(p), np.nan), np.full(np.shape(p), np.nan))

    def glide(self, p: Real) -> Array:
        """The dew point less the bubble point, in K: zero for a pure fluid, and NaN where `saturation` is."""
        return 0 * self.saturation(p).temperature

    def saturated_enthalpy(self, p: Real, quality: Real) -> Array:
        """The enthalpy at a vapour mass fraction from 0 to 1, on the same scale as `enthalpy`."""
        return np.full(np.broadcast(p, quality).shape, np.nan)

    def dew_point(self, p: Real) -> Array | None:
        """The temperature below which humid air sheds water; None for any other fluid."""
        return None

    def temperature(self, h: Real, p: Real, guess: Real) -> Array:
        """The temperature at enthalpy `h`, by Newton's method from a `guess` in the same phase."""
        t = np.asarray(guess + 0 * h + 0 * p, dtype=float)
        for _ in range(30):
            step = (h - self.enthalpy(t, p)) / self.state(t, p).cp
            t = t + step
            if not np.any(np.abs(step) > 1e-6):
                break
        return np.where(np.abs(step) <= 1e-6, t, np.nan)
