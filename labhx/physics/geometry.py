"""The geometry of one side of an exchanger."""

from dataclasses import dataclass

from labhx.core.arrays import Real


@dataclass(frozen=True)
class Geometry:
    """As far as it is known. d_h = 4 × free volume / wetted surface, and A_flow = free volume / length."""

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
