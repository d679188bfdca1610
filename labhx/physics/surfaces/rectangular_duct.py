"""The inside of rectangular ducts."""

from typing import Literal

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry, prism
from labhx.physics.surfaces.surface import Choice, Count, Dimension, Surface


def rectangular_duct(
    *,
    width: Real,
    height: Real,
    length: Real | None = None,
    heated: Literal["all", "one", "two"] = "all",
    channels: int = 1,
) -> Geometry:
    """d_h = 2·w·h/(w + h), whichever walls are heated."""
    walls = {"all": 2 * (width + height), "one": width, "two": 2 * width}
    return prism(width * height, walls["all"], walls[heated], length, channels)


RECTANGULAR_DUCT = Surface(
    name="rectangular-duct",
    description="The inside of rectangular ducts in parallel.",
    keys={
        "width": Dimension("The inside width."),
        "height": Dimension("The inside height."),
        "length": Dimension("The length along the flow. Without it there is no heat-transfer area."),
        "heated": Choice(
            "Heat passes through all four walls, or through one or two of those that are `width` wide.",
            ("all", "one", "two"),
        ),
        "channels": Count("The number of ducts in parallel."),
    },
    geometry=rectangular_duct,
)
