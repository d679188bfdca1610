"""The geometry of one side of an exchanger."""

from dataclasses import dataclass

from labhx.core.arrays import Real


@dataclass(frozen=True)
class Geometry:
    """The dimensions that are known; the others are None.

    d_h = 4 × free volume / wetted surface, and the flow area is the free volume / length.
    """

    hydraulic_diameter: Real | None = None
    flow_area: Real | None = None
    length: Real | None = None
    area: Real | None = None
    """All the area that transfers heat, fins included."""
    face_area: Real | None = None
    fin_area: Real | None = None
    fin_factor: Real | None = None
    """The fins' efficiency is tanh(X)/X with X = fin_factor·√α."""
    rib_height: Real | None = None


def prism(section: Real, wetted: Real, heated: Real, length: Real | None, count: int = 1) -> Geometry:
    """`count` straight channels in parallel, from the section and the perimeters of one: d_h = 4·section/wetted.

    Without a length they have no heat-transfer area.
    """
    area = None if length is None else count * heated * length
    return Geometry(4 * section / wetted, count * section, length, area)
