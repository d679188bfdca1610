"""Friction in an unheated channel."""

from labhx.core.reduced import Reduced
from labhx.physics.compressible import along_channel
from labhx.physics.stream import Stream, screen


def reduce(stream: Stream) -> Reduced:
    """Re and ζ of adiabatic flow, whose stagnation enthalpy is constant."""
    out = Reduced()
    along_channel(screen(stream, out), (0.0, 0.0, 0.0), out)
    return out
