"""The gap between two concentric tubes."""

import math
from typing import Literal

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry, prism
from labhx.physics.surfaces.surface import Choice, Count, Dimension, Surface, refuse


def annulus(
    *,
    inner_diameter: Real,
    outer_diameter: Real,
    length: Real | None = None,
    heated: Literal["inner", "outer", "both"] = "inner",
    channels: int = 1,
) -> Geometry:
    """d_h = D − d, whichever wall is heated."""
    inner, outer = math.pi * inner_diameter, math.pi * outer_diameter
    walls = {"inner": inner, "outer": outer, "both": inner + outer}
    section = math.pi / 4 * (outer_diameter**2 - inner_diameter**2)
    return prism(section, inner + outer, walls[heated], length, channels)


def check_annulus(*, inner_diameter: Real, outer_diameter: Real, **_: object) -> None:
    message = "inner_diameter is {}, which leaves no gap in an outer_diameter of {}."
    refuse(inner_diameter >= outer_diameter, message, inner_diameter, outer_diameter)


ANNULUS = Surface(
    name="annulus",
    description="The gap between two concentric tubes.",
    keys={
        "inner_diameter": Dimension("The outside diameter of the inner tube."),
        "outer_diameter": Dimension("The inside diameter of the outer tube."),
        "length": Dimension("The length along the flow. Without it there is no heat-transfer area."),
        "heated": Choice("The wall through which heat passes.", ("inner", "outer", "both")),
        "channels": Count("The number of gaps in parallel."),
    },
    geometry=annulus,
    check=check_annulus,
)
