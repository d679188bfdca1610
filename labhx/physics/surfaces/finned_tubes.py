"""Banks of finned tubes in crossflow.

Velocity and d_h rest on the free volume, not on the narrowest gap (Karmo, dissertation, TU Ilmenau, 2016).
The fins' rims are not counted.
"""

import math
from typing import Literal

import numpy as np

from labhx.core.arrays import Real
from labhx.physics.fins import annular_fin_factor, hexagonal_fin_factor, rectangular_fin_factor
from labhx.physics.geometry import Geometry
from labhx.physics.surfaces.surface import TOUCHING, Choice, Count, Dimension, Surface, refuse

Layout = Literal["in-line", "staggered"]


def plate_finned_tubes(
    *,
    layout: Layout,
    rows: int,
    tubes_per_row: int,
    tube_diameter: Real,
    pitch_across: Real,
    pitch_along: Real,
    fins: int,
    fin_pitch: Real,
    fin_thickness: Real,
    fin_conductivity: Real,
) -> Geometry:
    """Tubes through `fins` flat plates. Each has a rectangle of a plate, or a hexagon if the rows are staggered."""
    shape = hexagonal_fin_factor if layout == "staggered" and rows > 1 else rectangular_fin_factor
    factor = shape(tube_diameter, pitch_across, pitch_along, fin_thickness, fin_conductivity)
    counts, pitches = (rows, tubes_per_row, fins), (pitch_across, pitch_along, fin_pitch)
    return _bank(counts, pitches, tube_diameter, pitch_across * pitch_along, fin_thickness, factor)


def annular_finned_tubes(
    *,
    layout: Layout,
    rows: int,
    tubes_per_row: int,
    tube_diameter: Real,
    pitch_across: Real,
    pitch_along: Real,
    fins: int,
    fin_diameter: Real,
    fin_pitch: Real,
    fin_thickness: Real,
    fin_conductivity: Real,
) -> Geometry:
    """Tubes with `fins` round fins each. `layout` only decides whether they fit."""
    factor = annular_fin_factor(tube_diameter, fin_diameter, fin_thickness, fin_conductivity)
    counts, pitches = (rows, tubes_per_row, fins), (pitch_across, pitch_along, fin_pitch)
    return _bank(counts, pitches, tube_diameter, math.pi / 4 * fin_diameter**2, fin_thickness, factor)


def _bank(
    counts: tuple[int, int, int],
    pitches: tuple[Real, Real, Real],
    diameter: Real,
    outline: Real,
    thickness: Real,
    factor: Real,
) -> Geometry:
    """The bank as cells of one tube and one fin, whose `outline` is its area with the tube's hole."""
    (rows, tubes, fins), (across, along, pitch) = counts, pitches
    hole, cells, length = math.pi / 4 * diameter**2, rows * tubes * fins, rows * along
    free = cells * (across * along * pitch - outline * thickness - hole * (pitch - thickness))
    fin_area = cells * 2 * (outline - hole)
    area = fin_area + cells * math.pi * diameter * (pitch - thickness)
    return Geometry(4 * free / area, free / length, length, area, tubes * across * fins * pitch, fin_area, factor)


def check_bank(
    *,
    layout: Layout,
    rows: int,
    tube_diameter: Real,
    pitch_across: Real,
    pitch_along: Real,
    fin_pitch: Real,
    fin_thickness: Real,
    fin_diameter: Real | None = None,
    **_: object,
) -> None:
    message = "fin_thickness is {}, which leaves no gap at a fin_pitch of {}."
    refuse(fin_thickness >= fin_pitch, message, fin_thickness, fin_pitch)
    behind = pitch_along
    if layout == "staggered" and rows > 1:
        behind = np.minimum(np.hypot(pitch_along, pitch_across / 2), 2 * pitch_along)
    if fin_diameter is not None:
        message = "fin_diameter is {}, but must exceed the tube_diameter of {}."
        refuse(fin_diameter <= tube_diameter, message, fin_diameter, tube_diameter)
    for key, pitch, distance in (("pitch_across", pitch_across, pitch_across), ("pitch_along", pitch_along, behind)):
        refuse(distance <= tube_diameter, f"{key} is {{}}, so tubes of {{}} touch or overlap.", pitch, tube_diameter)
        if fin_diameter is not None:
            refuse(distance * TOUCHING < fin_diameter, f"{key} is {{}}, so fins of {{}} overlap.", pitch, fin_diameter)


_KEYS: dict[str, Dimension | Count | Choice] = {
    "layout": Choice("How the tubes of one row stand behind those of the row before.", ("in-line", "staggered")),
    "rows": Count("The number of rows, which follow each other along the flow."),
    "tubes_per_row": Count("The number of tubes in one row."),
    "tube_diameter": Dimension("The outside diameter of a tube, over the fins' collars."),
    "pitch_across": Dimension("The distance between the centres of two tubes in a row."),
    "pitch_along": Dimension("The distance between two rows."),
    "fins": Count("The number of plates, or of fins on one tube."),
    "fin_pitch": Dimension("The gap between two fins plus the thickness of one."),
    "fin_thickness": Dimension("The thickness of a fin, or the mean thickness of a tapered one."),
    "fin_conductivity": Dimension("The thermal conductivity of the fins' metal.", "conductivity"),
}

FINNED_TUBES = Surface(
    name="finned-tubes",
    description="The outside of a bank of tubes in crossflow, with continuous plate fins.",
    keys=_KEYS,
    geometry=plate_finned_tubes,
    check=check_bank,
)

ANNULAR_FINNED_TUBES = Surface(
    name="annular-finned-tubes",
    description="The outside of a bank of tubes in crossflow, with a stack of round fins on each tube.",
    keys={**_KEYS, "fin_diameter": Dimension("The outside diameter of a fin.")},
    geometry=annular_finned_tubes,
    check=check_bank,
)
