"""Steady conduction through plane and tube walls (von Böckh and Wetzel, Wärmeübertragung, chapter 2).

Resistances are per area, in m²·K/W. Those of a tube refer to its outermost surface.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from labhx.core.arrays import Real


def plane_resistance(thicknesses: Sequence[Real], conductivities: Sequence[Real]) -> Real:
    """Σ δ/λ over the layers."""
    return sum(thickness / conductivity for thickness, conductivity in zip(thicknesses, conductivities, strict=True))


def tube_resistance(diameters: Sequence[Real], conductivities: Sequence[Real]) -> Real:
    """d_o·Σ ln(d_(j+1)/d_j)/(2·λ_j). `diameters` bound the layers from the inside out, so there is one more of them."""
    layers = zip(pairwise(diameters), conductivities, strict=True)
    return diameters[-1] * sum(np.log(outer / inner) / (2 * conductivity) for (inner, outer), conductivity in layers)


def overall_coefficient(
    alpha_inner: Real,
    alpha_outer: Real,
    resistance: Real,
    area_ratio: Real = 1.0,
    fouling_inner: Real = 0.0,
    fouling_outer: Real = 0.0,
) -> Real:
    """U on the outer area: 1/U = area_ratio·(1/α_i + R_f,i) + resistance + R_f,o + 1/α_o.

    `area_ratio` is outer over inner area: d_o/d_i for a tube, 1 for a plane wall. Each fouling
    resistance refers to the surface that it lies on. On the inner area, U is `area_ratio` times as large.
    """
    return 1 / (area_ratio * (1 / alpha_inner + fouling_inner) + resistance + fouling_outer + 1 / alpha_outer)


def wall_temperatures(
    t_inner: Real, t_outer: Real, alpha_inner: Real, alpha_outer: Real, overall: Real, area_ratio: Real = 1.0
) -> tuple[Real, Real]:
    """The temperatures of the surfaces that the inner and the outer fluid touch.

    With q = U·(T_o − T_i) on the outer area, they are T_i + q·area_ratio/α_i and T_o − q/α_o.
    """
    flux = overall * (t_outer - t_inner)
    return t_inner + flux * area_ratio / alpha_inner, t_outer - flux / alpha_outer
