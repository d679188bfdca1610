"""The results along an exchanger, as the fits between two streams use them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import SIDES, along, sided
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.needs import Data
from labhx.physics.wall_viscosity import ViscosityCurve, Walls, solve_walls

PROPERTIES = ("viscosity", "conductivity", "Pr")


def is_local(results: Mapping[str, Array]) -> bool:
    """Whether a reduction has followed the properties along the exchanger."""
    return "mean.t_hot" in results


def liquid_sides(results: Mapping[str, Array]) -> list[str]:
    return [side for side in SIDES if f"curve.{side}" in results]


class Nodes:
    """The nodes of the rows, for the `sides` whose films a law gives. With mean properties there is one node."""

    def __init__(self, results: Mapping[str, Array], sides: Sequence[str]) -> None:
        self.sides = sides
        self._curves = {s: ViscosityCurve.unpacked(results[f"curve.{s}"]) for s in liquid_sides(results) if s in sides}
        known = {s: np.isfinite(results.get(f"mean.Pr_{s}", np.nan)) | np.isnan(results["UA"]) for s in sides}
        self.following = [s for s in sides if is_local(results) and (f"Re_{s}" in results or np.all(known[s]))]
        """The sides whose properties are followed. A Wilson fit does without those that the property model lacks."""
        names = ["weight", "difference", "t_hot", "t_cold", *(sided(p, s) for p in PROPERTIES for s in self.following)]
        self.block = {along(name): along(name) for name in names}

    def relative(self, data: Data, name: str, side: str) -> Real:
        """One of PROPERTIES at the nodes, over its value at the point's mean temperature."""
        return data.get(along(sided(name, side)), 1.0)

    def mean(self, data: Data, values: Real) -> Array:
        return np.asarray(np.sum(data[along("weight")] * values, axis=0))

    def walls(self, data: Data, film: Callable[[str, Real], Array], between: Real) -> Walls:
        bulk = {side: data[along(f"t_{side}")] for side in SIDES}
        return solve_walls(film, between, bulk, data[along("difference")], self._curves)

    def at_points(self, data: Data, walls: Walls) -> dict[str, Array]:
        """Each side's viscosity ratio and wall temperature, averaged over the conductance."""
        results = {}
        for side in self.sides:
            results[sided(WALL_RATIO, side)] = np.exp(self.mean(data, np.log(walls.ratios[side])))
            results[sided("t_wall", side)] = self.mean(data, walls.temperatures[side])
        return results

    def beyond_liquid(self, walls: Walls) -> dict[str, Mask]:
        return {side: curve.beyond(walls.temperatures[side]) for side, curve in self._curves.items()}
