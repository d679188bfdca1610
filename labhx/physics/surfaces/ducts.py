"""Straight channels of constant cross-section. Without a length they have no heat-transfer area."""

import math
from typing import Literal

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry
from labhx.physics.surfaces.checks import refuse


def prism(section: Real, wetted: Real, heated: Real, length: Real | None, count: int = 1) -> Geometry:
    """`count` channels in parallel, from the section and the perimeters of one: d_h = 4·section/wetted."""
    area = None if length is None else count * heated * length
    return Geometry(4 * section / wetted, count * section, length, area)


def tube(*, diameter: Real, length: Real | None = None, tubes: int = 1) -> Geometry:
    """The inside of round tubes in parallel."""
    return prism(math.pi / 4 * diameter**2, math.pi * diameter, math.pi * diameter, length, tubes)


def annulus(
    *,
    inner_diameter: Real,
    outer_diameter: Real,
    length: Real | None = None,
    heated: Literal["inner", "outer", "both"] = "inner",
    channels: int = 1,
) -> Geometry:
    """The gap between two concentric tubes. d_h = D − d, whichever wall is heated."""
    inner, outer = math.pi * inner_diameter, math.pi * outer_diameter
    walls = {"inner": inner, "outer": outer, "both": inner + outer}
    section = math.pi / 4 * (outer_diameter**2 - inner_diameter**2)
    return prism(section, inner + outer, walls[heated], length, channels)


def check_annulus(*, inner_diameter: Real, outer_diameter: Real, **_: object) -> None:
    message = "inner_diameter is {}, which leaves no gap in an outer_diameter of {}."
    refuse(inner_diameter >= outer_diameter, message, inner_diameter, outer_diameter)


def rectangular_duct(
    *,
    width: Real,
    height: Real,
    length: Real | None = None,
    heated: Literal["all", "one", "two"] = "all",
    channels: int = 1,
) -> Geometry:
    """d_h = 2·w·h/(w + h). Heat passes through all four walls, or through one or two of those that are `width` wide."""
    walls = {"all": 2 * (width + height), "one": width, "two": 2 * width}
    return prism(width * height, walls["all"], walls[heated], length, channels)
