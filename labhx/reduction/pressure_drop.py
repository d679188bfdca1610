"""Friction in an unheated channel."""

from labhx.reduction.compressible import along_channel
from labhx.reduction.reduced import Reduced
from labhx.reduction.stream import Stream, screen


def reduce(stream: Stream) -> Reduced:
    """Re and ζ of adiabatic flow, whose stagnation enthalpy is constant."""
    out = Reduced()
    along_channel(screen(stream, out), (0.0, 0.0, 0.0), out)
    return out
