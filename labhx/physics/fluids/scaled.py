"""A fluid with its properties multiplied, by which the property model's uncertainty is applied."""

from labhx.core.arrays import Array, Index, Mask, Real
from labhx.physics.fluids.base import Fluid, Saturation, State


class Scaled(Fluid):
    """`fluid` with a factor on each property. That of cp applies to all enthalpies, latent heat included."""

    def __init__(
        self, fluid: Fluid, density: Real = 1.0, cp: Real = 1.0, viscosity: Real = 1.0, conductivity: Real = 1.0
    ) -> None:
        self.name, self.description = fluid.name, fluid.description
        self._fluid = fluid
        self._density, self._cp, self._viscosity, self._conductivity = density, cp, viscosity, conductivity

    @property
    def defined(self) -> Mask:
        return self._fluid.defined

    @property
    def unscaled(self) -> Fluid:
        return self._fluid

    def dew_point(self, p: Real) -> Array | None:
        return self._fluid.dew_point(p)

    def state(self, t: Real, p: Real) -> State:
        plain = self._fluid.state(t, p)
        return State(
            plain.density * self._density,
            plain.cp * self._cp,
            plain.viscosity * self._viscosity,
            plain.conductivity * self._conductivity,
        )

    def density(self, t: Real, p: Real) -> Array:
        return self._fluid.density(t, p) * self._density

    def enthalpy(self, t: Real, p: Real) -> Array:
        return self._fluid.enthalpy(t, p) * self._cp

    def sound_speed(self, t: Real, p: Real) -> Array:
        return self._fluid.sound_speed(t, p)

    def phase(self, t: Real, p: Real) -> Index:
        return self._fluid.phase(t, p)

    def is_liquid(self, t: Real, p: Real) -> Mask:
        return self._fluid.is_liquid(t, p)

    def saturation(self, p: Real) -> Saturation:
        plain = self._fluid.saturation(p)
        return Saturation(plain.temperature, plain.latent_heat * self._cp)

    def glide(self, p: Real) -> Array:
        return self._fluid.glide(p)

    def saturated_enthalpy(self, p: Real, quality: Real) -> Array:
        return self._fluid.saturated_enthalpy(p, quality) * self._cp
