"""Surfaces from their dimensions, a file for each. The formulas are listed in docs/reference/surfaces.md.

A file in this folder that holds a `Surface` is found by its presence. Another package adds one by an entry point in
the group `labhx.surfaces`.
"""

from labhx.core.discovery import Catalogue
from labhx.physics.geometry import Geometry, prism
from labhx.physics.surfaces.surface import Choice, Count, Dimension, Surface, refuse, together

__all__ = ["SURFACES", "Choice", "Count", "Dimension", "Geometry", "Surface", "prism", "refuse", "together"]

SURFACES = Catalogue("surface", Surface, __name__, "labhx.surfaces")
