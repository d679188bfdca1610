"""The inside of round tubes."""

import math

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry, prism
from labhx.physics.surfaces.surface import Count, Dimension, Surface


def tube(*, diameter: Real, length: Real | None = None, tubes: int = 1) -> Geometry:
    return prism(math.pi / 4 * diameter**2, math.pi * diameter, math.pi * diameter, length, tubes)


TUBE = Surface(
    name="tube",
    description="The inside of round tubes in parallel.",
    keys={
        "diameter": Dimension("The inside diameter."),
        "length": Dimension("The length along the flow. Without it there is no heat-transfer area."),
        "tubes": Count("The number of tubes in parallel."),
    },
    geometry=tube,
)
