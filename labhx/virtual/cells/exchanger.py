"""What the cell model knows of an exchanger. Everything is in SI."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.physics.fluids import Fluid
from labhx.virtual.cells.tables import Table

STAGNANT_NUSSELT = 1.0
"""A stream that has stopped still conducts."""


@dataclass(frozen=True)
class Side:
    """Nu = C_Nu·Re^mu·Pr^n·(η/η_wall)^k and ζ = C_R·Re^−kappa, on the hydraulic diameter.

    Without a `length` the pressure stays that of the inlet. `loss` is the stream's conductance to the room, in W/K.
    """

    fluid: str | Fluid
    pressure: float
    diameter: float
    flow_area: float
    C_Nu: float
    mu: float
    n: float = 0.4
    k: float = 0.0
    length: float = 0.0
    C_R: float = 0.0
    kappa: float = 0.0
    loss: float = 0.0

    def reynolds(self, flow: Real, viscosity: Array) -> Array:
        return flow * self.diameter / (self.flow_area * viscosity)

    def alpha(self, table: Table, flow: Real, bulk: Array, wall: Array, drop: Real = 0.0) -> Array:
        """The film coefficient where the pressure has fallen by `drop`."""
        viscosity, conductivity = table.viscosity(bulk, drop), table.conductivity(bulk, drop)
        prandtl = viscosity * table.cp(bulk, drop) / conductivity
        nusselt = self.C_Nu * self.reynolds(flow, viscosity) ** self.mu * prandtl**self.n
        if self.k:
            nusselt = nusselt * (viscosity / table.viscosity(wall, drop)) ** self.k
        return np.maximum(nusselt, STAGNANT_NUSSELT) * conductivity / self.diameter

    def pressure_drop(self, table: Table, flow: Array, t_in: Array, t_out: Array, drop: Array) -> Array:
        """Δp = G²/ρ_m·(ζ·l/(2 d_h) + ln(ρ_in/ρ_out)), at the mean state that the last estimate, `drop`, gives."""
        if not self.length:
            return np.zeros_like(drop)
        mean = (t_in + t_out) / 2
        zeta = self.C_R * self.reynolds(flow, table.viscosity(mean, drop / 2)) ** -self.kappa
        expansion = np.log(table.density(t_in, 0.0) / table.density(t_out, drop))
        heads = zeta * self.length / (2 * self.diameter) + expansion
        return (flow / self.flow_area) ** 2 / table.density(mean, drop / 2) * heads


@dataclass(frozen=True)
class Exchanger:
    hot: Side
    cold: Side
    area: float
    wall: float = 0.0
    """The wall's resistance, in K/W."""
    arrangement: str = "counterflow"
    """A name of `layouts.LAYOUTS`, which are those of a campaign file."""
    axial: float = 0.0
    """The wall's λ·section/length along the flow, in W/K."""
    ambient: float = 293.15
    shell: Literal["hot", "cold"] = "hot"
    """The stream in the shell of "shell-and-tube". With constant properties it makes no difference."""
    first_pass: Literal["counter", "parallel"] = "parallel"
    """How the first tube pass runs to the stream in the shell. With constant properties it makes no difference."""
