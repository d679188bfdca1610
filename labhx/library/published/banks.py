"""Bundles of bare and of finned tubes across the flow (von Böckh and Wetzel).

The pitches over the tube's diameter are a across the flow and b along it.
"""

from functools import partial

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.library.published import bodies
from labhx.library.published.common import BOOK, law


def void_fraction(tube_diameter: Real, pitch_across: Real, pitch_along: Real) -> Array:
    """ψ = 1 − π/(4a) if b ≥ 1, else 1 − π/(4ab). A bare bundle's Re is on the approach velocity over ψ."""
    return np.asarray(1 - np.pi / 4 * tube_diameter / pitch_across / np.minimum(pitch_along / tube_diameter, 1))


def narrowest_share(
    staggered: bool,
    tube_diameter: Real,
    pitch_across: Real,
    pitch_along: Real,
    fin_diameter: Real,
    fin_thickness: Real,
    fin_pitch: Real,
) -> Array:
    """The narrowest section over the face area. A finned bundle's Re is on the approach velocity over this share.

    It is 1 − B, or in a staggered bundle √(1 + (2b/a)²) − 2B if that is less; B is the share that a finned tube blocks.
    """
    blocked = (tube_diameter + (fin_diameter - tube_diameter) * fin_thickness / fin_pitch) / pitch_across
    diagonal = np.hypot(1, 2 * pitch_along / pitch_across) - 2 * blocked if staggered else np.inf
    share = np.minimum(1 - blocked, diagonal)
    return np.where(_apart(staggered, pitch_across / fin_diameter, pitch_along / fin_diameter), share, np.nan)


def _apart(staggered: bool, a: Real, b: Real) -> Mask:
    """Where circles of unit diameter at these pitches do not overlap, and leave a way through."""
    along = np.minimum(np.hypot(a / 2, b), 2 * b) if staggered else b
    return np.asarray((a >= 1) & (along >= 1))


def bare(
    staggered: bool,
    Re: Array,
    Pr: Array,
    tube_diameter: Array,
    pitch_across: Array,
    pitch_along: Array,
    row_factor: Real = 1.0,
    Pr_wall: Array | None = None,
    T_ratio: Array | None = None,
) -> Array:
    """Nu = Nu_cylinder f_A f_n, on π d/2 and the velocity in the voids; 10 < Re < 1e7.

    Staggered, f_A = 1 + 2/(3b). In line, f_A = 1 + 0.7 (b/a − 0.3)/(ψ^1.5 (b/a + 0.7)²).
    """
    a, b = pitch_across / tube_diameter, pitch_along / tube_diameter
    void = void_fraction(tube_diameter, pitch_across, pitch_along)
    layout = 1 + 2 / (3 * b) if staggered else 1 + 0.7 * (b / a - 0.3) / (void**1.5 * (b / a + 0.7) ** 2)
    nusselt = bodies.cylinder(Re, Pr, Pr_wall, T_ratio) * layout * row_factor
    return np.where(_apart(staggered, a, b) & (a > 1), nusselt, np.nan)


def finned(
    Re: Array,
    Pr: Array,
    C: float,
    tube_diameter: Array,
    fin_diameter: Array,
    fin_thickness: Array,
    fin_pitch: Array,
    row_factor: Real = 1.0,
    Pr_wall: Array | None = None,
    T_ratio: Array | None = None,
) -> Array:
    """Nu = C Re^0.6 (A/A_bare)^−0.15 Pr^⅓ f_wall f_n, on d and the velocity in the narrowest section.

    With annular fins of height H, thickness s and pitch t, A/A_bare = 1 − s/t + (2H/t)(1 + H/d).
    """
    height = (fin_diameter - tube_diameter) / 2
    area = 1 - fin_thickness / fin_pitch + 2 * height / fin_pitch * (1 + height / tube_diameter)
    nusselt = C * Re**0.6 * area**-0.15 * np.cbrt(Pr) * bodies.outer_wall_factor(Pr, Pr_wall, T_ratio) * row_factor
    return np.where((height > 0) & (fin_thickness < fin_pitch), nusselt, np.nan)


_ROWS = {"row_factor": (0.8, 1.05)}

LAWS = (
    *(
        law(
            f"bundle-{layout}",
            partial(bare, layout == "staggered"),
            f"Nu = (0.3 + {bodies.LAYER})·({factor})·row_factor, {bodies.TERMS}",
            bodies.SOURCE,
            {**bodies.RANGE, **_ROWS},
            accuracy=0.2,
            length="π/2 × tube diameter, with the velocity in the voids",
        )
        for layout, factor in (("staggered", "1 + 2/(3·b)"), ("in-line", "1 + 0.7·(b/a − 0.3)/(ψ^1.5·(b/a + 0.7)²)"))
    ),
    *(
        law(
            f"finned-{layout}",
            finned,
            "Nu = {C}·Re^0.6·(A/A_bare)^−0.15·Pr^(1/3)·f_wall·row_factor",
            BOOK,
            {"Re": (1e3, 1e5), "Pr": (0.6, 10.0), **_ROWS},
            accuracy=0.25,
            stated=True,
            length="tube diameter, with the velocity in the narrowest section",
            coefficients={"C": constant},
        )
        for layout, constant in (("staggered", 0.38), ("in-line", 0.22))
    ),
)
