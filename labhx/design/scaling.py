"""How an exchanger's size follows its surface, in closed form (Kleemann, chapters 4 to 6).

The fluids, flows, duty and pressure drop stay the same, Nu = C_Nu·Re^μ·Pr^n and ζ = C_R·Re^−κ. With the free
cross-section F and the length l, Re ∝ d_h/F, area ∝ l·F/d_h ∝ d_h/Nu, and Δp ∝ ζ·l/(d_h·F²). Below, D = 3 − μ − κ.
"""

from typing import NamedTuple

from labhx.core.errors import InputError


class Scaling(NamedTuple):
    """Each as a multiple of what it was."""

    frontal_area: float
    length: float
    volume: float
    area: float
    """That which transfers heat."""

    @property
    def power_density(self) -> float:
        return 1 / self.volume


def another_surface(friction: float, heat: float, mu: float, kappa: float) -> Scaling:
    """For a surface of the same d_h, μ and κ whose C_R is `friction` times, and whose C_Nu is `heat` times, as large.

    F ∝ (C_R/C_Nu)^(1/D) and l ∝ C_R^((μ−1)/D)·C_Nu^((κ−2)/D).
    """
    D = _denominator(mu, kappa, friction, heat)
    frontal, length = (friction / heat) ** (1 / D), friction ** ((mu - 1) / D) * heat ** ((kappa - 2) / D)
    return Scaling(frontal, length, frontal * length, frontal * length)


def another_diameter(factor: float, mu: float, kappa: float) -> Scaling:
    """For a geometrically similar surface whose d_h is `factor` times as large.

    Volume ∝ d_h^((6 − 4μ − 2κ)/D), area ∝ d_h^((3 − 3μ − κ)/D) and F ∝ d_h^((1 − μ − κ)/D).
    """
    D = _denominator(mu, kappa, factor)
    volume, frontal = factor ** ((6 - 4 * mu - 2 * kappa) / D), factor ** ((1 - mu - kappa) / D)
    return Scaling(frontal, volume / frontal, volume, factor ** ((3 - 3 * mu - kappa) / D))


def _denominator(mu: float, kappa: float, *factors: float) -> float:
    if not all(factor > 0 for factor in factors):
        raise InputError("A surface can only be scaled by factors above zero.")
    if not mu + kappa < 3:
        raise InputError(f"μ + κ is {mu + kappa:.3g}, but must be below 3 for a size to follow from the pressure drop.")
    return 3 - mu - kappa
