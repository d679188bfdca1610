"""Named sources of error, and their propagation through any function of named arrays."""

from labhx.uncertainty.linear import STEP, Propagation, propagate
from labhx.uncertainty.sources import Identity, Source

__all__ = ["STEP", "Identity", "Propagation", "Source", "propagate"]
