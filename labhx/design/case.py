"""An exchanger and its inlets in SI, ready to be solved. Each number is an array over the variants."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.design.untested import Untested
from labhx.laws import Law
from labhx.physics.cells import Route
from labhx.physics.fluids import Fluid
from labhx.physics.geometry import Geometry


def nominal(value: Real) -> float:
    """The first variant, in which no source of error is shifted."""
    return float(np.asarray(value).flat[0])


def times(value: Real | None, factor: Real) -> Real | None:
    return None if value is None else value * factor


@dataclass(frozen=True)
class SideLaw:
    """A law whose further variables are set, with a `factor` of 1 that carries any uncertainty the file adds."""

    law: Law
    factor: Real = 1.0
    fitted: bool = False
    """Whether it comes from a card."""
    follows_wall: bool = False
    """Whether it takes a viscosity ratio, which the design's own wall temperatures give."""
    untested: Untested | None = None


@dataclass(frozen=True)
class Flow:
    fluid: Fluid
    mass: Array
    pressure: Array


@dataclass(frozen=True)
class Side:
    """Without a `flow` it keeps the temperature `t_in`; without `heat` or `alpha` its film has no resistance."""

    name: str
    t_in: Array
    flow: Flow | None
    geometry: Geometry
    heat: SideLaw | None = None
    friction: SideLaw | None = None
    share: SideLaw | None = None
    alpha: Array | None = None
    fouling: Real = 0.0
    entry_loss: Real = 0.0
    exit_loss: Real = 0.0
    local: bool = False
    """Whether its film takes the properties at each place, and not those at the mean temperature."""

    @property
    def sign(self) -> int:
        """1 for the side that takes up heat, and −1 for the side that gives it off."""
        return -1 if self.name == "hot" else 1


@dataclass(frozen=True)
class Case:
    """`wall` is the resistance across the wall in K/W, and `axial` the conductance along it in W/K."""

    hot: Side
    cold: Side
    arrangement: str
    wall: Real = 0.0
    axial: Real | None = None
    cells: tuple[Route, Route] | None = None
    local: bool = False
    """Whether the temperatures are followed along the exchanger."""
    approximation: Real = 0.0
    """The shift, over the variants, of the error that the factor F has with local properties."""

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.hot, self.cold

    @property
    def runs_along(self) -> bool:
        """Whether each temperature of one stream faces just one of the other, so that no factor F is needed."""
        plain = self.arrangement in ("counterflow", "parallel") and not self.cells
        return plain or self.hot.flow is None or self.cold.flow is None

    def scaled(self, wide: Real, long: Real) -> "Case":
        """More of the same surface: `wide` times the flow areas and `long` times the lengths."""

        def grow(side: Side) -> Side:
            g = side.geometry
            across = {name: times(getattr(g, name), wide) for name in ("flow_area", "face_area")}
            both = {name: times(getattr(g, name), wide * long) for name in ("area", "fin_area")}
            return replace(side, geometry=replace(g, length=times(g.length, long), **across, **both))

        wall, axial = self.wall / (wide * long), times(self.axial, wide / long)
        return replace(self, hot=grow(self.hot), cold=grow(self.cold), wall=wall, axial=axial)

    def at_load(self, load: float) -> "Case":
        hot, cold = (replace(s, flow=replace(s.flow, mass=s.flow.mass * load)) if s.flow else s for s in self.sides)
        return replace(self, hot=hot, cold=cold)
