"""Fins: their efficiency, and the film coefficient of a finned surface.

Every fin is treated as a straight one with an insulated tip, whose efficiency is
tanh(X)/X. Its shape and material enter through the *fin factor*, X/√α, in m·√(K/W).
"""

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Array, Real


def fin_efficiency(alpha: ArrayLike, fin_factor: ArrayLike) -> Array:
    """η = tanh(X)/X with X = fin_factor·√α; 1 at X = 0, NaN for a negative α."""
    with np.errstate(all="ignore"):
        x = np.asarray(fin_factor, dtype=float) * np.sqrt(np.asarray(alpha, dtype=float))
        return np.where(x == 0, 1.0, np.tanh(x) / x)


def film_coefficient(conductance: ArrayLike, area: ArrayLike, fin_area: ArrayLike, fin_factor: ArrayLike) -> Array:
    """The α that solves α·(area − fin_area + η(α)·fin_area) = conductance.

    `area` includes the fins. The left side rises with α and is concave, so Newton's
    method climbs to the one root from α = conductance/area. The result is NaN for a
    negative conductance, or a fin area outside 0 to `area`.
    """
    target, total, fins, factor = (
        np.asarray(value, dtype=float) for value in (conductance, area, fin_area, fin_factor)
    )
    with np.errstate(all="ignore"):
        possible = (target >= 0) & (fins >= 0) & (fins <= total)
        alpha = np.where(possible, target / total, np.nan)
        for _ in range(100):
            eta = fin_efficiency(alpha, factor)
            slope = total - fins + fins * (eta + np.cosh(factor * np.sqrt(alpha)) ** -2.0) / 2
            step = (target - alpha * (total - fins + eta * fins)) / slope
            alpha = alpha + step
            if not np.any(np.abs(step) > 1e-13 * alpha):
                break
    return np.asarray(alpha)


def straight_fin_factor(height: Real, thickness: Real, conductivity: Real) -> Real:
    """H·√(2/(λ·δ)), for a thin fin on a flat base. A fin between two walls has half their distance as its height."""
    return height * np.sqrt(2 / (conductivity * thickness))


def bar_fin_factor(height: Real, perimeter: Real, section: Real, conductivity: Real) -> Real:
    """H·√(perimeter/(λ·section)), for any constant cross-section: a support, or the stem of a probe."""
    return height * np.sqrt(perimeter / (conductivity * section))


def pin_fin_factor(height: Real, diameter: Real, conductivity: Real) -> Real:
    """H·√(4/(λ·d)), for a blunt round pin."""
    return straight_fin_factor(height, diameter / 2, conductivity)


def annular_fin_factor(tube_diameter: Real, fin_diameter: Real, thickness: Real, conductivity: Real) -> Real:
    """φ·(d/2)·√(2/(λ·δ)) with φ = (r − 1)(1 + 0.35 ln r) and r = D/d.

    Schmidt's approximation, as in von Böckh and Wetzel, Wärmeübertragung. The efficiency is
    within about 2 % of the exact one for η > 0.5 and r ≤ 4. The fin's contact with the tube is perfect.
    """
    ratio = fin_diameter / tube_diameter
    return straight_fin_factor((ratio - 1) * (1 + 0.35 * np.log(ratio)) * tube_diameter / 2, thickness, conductivity)


def rectangular_fin_factor(
    tube_diameter: Real, pitch_across: Real, pitch_along: Real, thickness: Real, conductivity: Real
) -> Real:
    """A plate fin on tubes in line, as an annular one of D = 1.28·b·√(l/b − 0.2); b ≤ l are the pitches (Schmidt)."""
    short, long = np.minimum(pitch_across, pitch_along), np.maximum(pitch_across, pitch_along)
    return annular_fin_factor(tube_diameter, 1.28 * short * np.sqrt(long / short - 0.2), thickness, conductivity)


def hexagonal_fin_factor(
    tube_diameter: Real, pitch_across: Real, pitch_along: Real, thickness: Real, conductivity: Real
) -> Real:
    """A plate fin on staggered tubes, as an annular one of D = 1.27·b·√(l/b − 0.3) (Schmidt).

    b = min(s_across, 2·s_along), and l = √(s_along² + s_across²/4) is the diagonal pitch.
    """
    short, long = np.minimum(pitch_across, 2 * pitch_along), np.hypot(pitch_along, pitch_across / 2)
    return annular_fin_factor(tube_diameter, 1.27 * short * np.sqrt(long / short - 0.3), thickness, conductivity)


def fin_excess(alpha: Real, fin_factor: Real, position: Real) -> Real:
    """(T − T_fluid)/(T_base − T_fluid) = cosh(X·(1 − position))/cosh X along a fin of constant cross-section.

    `position` runs from 0 at the base to 1 at the tip. Written with decaying exponentials, it holds for any X.
    """
    x = fin_factor * np.sqrt(alpha)
    return (np.exp(-x * position) + np.exp(-x * (2 - position))) / (1 + np.exp(-2 * x))
