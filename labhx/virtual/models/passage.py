"""A stream through a heat exchanger's core, with its properties at the mean temperature and pressure."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from labhx.physics.fluids import Fluid

PASSES = 12
"""Of fixed-point iteration. Each gains about a digit."""
_TRICKLE = 1e-9
"""kg/s. It stands for no flow, at which the laws have no value."""


@dataclass(frozen=True)
class Surface:
    """Nu = C_Nu·Re^mu·Pr^n and ζ = C_R·Re^−kappa, on the hydraulic diameter. Lengths in m."""

    diameter: float
    flow_area: float
    length: float
    C_Nu: float
    mu: float
    C_R: float
    kappa: float
    n: float = 0.4


class Film(NamedTuple):
    alpha: float
    capacity: float
    """The heat gained over the rise in temperature, in W/K. Throttling sets it a little apart from ṁ·c_p."""


class Passage:
    """One stream. Calling `film` and `gain` in turn brings its outlet state to rest."""

    def __init__(self, surface: Surface, fluid: Fluid, flow: float, t_in: float, p_in: float) -> None:
        self.surface, self.fluid, self.flow = surface, fluid, max(flow, _TRICKLE)
        self.t_in = self.t_out = t_in
        self.p_in, self.dp, self.heat = p_in, 0.0, 0.0

    def film(self) -> Film:
        """Also renews Δp = G²/ρ_m · (ζ·l/(2 d_h) + ln(ρ_in/ρ_out)): friction and acceleration."""
        surface, fluid, flux = self.surface, self.fluid, self.flow / self.surface.flow_area
        mean = fluid.state((self.t_in + self.t_out) / 2, self.p_in - self.dp / 2)
        reynolds = flux * surface.diameter / mean.viscosity
        expansion = fluid.density(self.t_in, self.p_in) / fluid.density(self.t_out, self.p_in - self.dp)
        friction = surface.C_R * reynolds**-surface.kappa * surface.length / (2 * surface.diameter)
        self.dp = float(flux**2 / mean.density * (friction + math.log(expansion)))
        nusselt = surface.C_Nu * reynolds**surface.mu * mean.prandtl**surface.n
        capacity, rise = float(self.flow * mean.cp), self.t_out - self.t_in
        if abs(self.heat - capacity * rise) < 0.1 * abs(self.heat):  # With hardly any heat, the ratio means nothing.
            capacity = self.heat / rise
        return Film(float(nusselt * mean.conductivity / surface.diameter), capacity)

    def gain(self, heat: float) -> None:
        self.heat = heat
        enthalpy = self.fluid.enthalpy(self.t_in, self.p_in) + heat / self.flow
        self.t_out = float(self.fluid.temperature(enthalpy, self.p_in - self.dp, self.t_out))
