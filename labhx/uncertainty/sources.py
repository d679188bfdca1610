"""A source of error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from labhx.core.arrays import Real


@dataclass(frozen=True)
class Source:
    """One independent cause of error, which may act on several inputs at once.

    A systematic source has one value for the whole campaign; a random one is drawn anew for each point.
    """

    name: str
    shifts: Mapping[str, Real]
    """How far each input moves, with its sign, when the source is one standard uncertainty high."""
    random: bool = False
    rectangular: bool = False
    freedom: float = math.inf
    """The degrees of freedom behind its size, if that was estimated from a few readings."""
