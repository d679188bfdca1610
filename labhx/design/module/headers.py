"""Flow distribution and losses in straight headers (Kleemann 1979, chapters 7 and 8).

x runs from the headers' closed end (0) to their open end (1). Velocities are relative to the matrix's mean.
"""

import numpy as np

from labhx.core.arrays import Array, Real

_T = (np.arange(64) + 0.5) / 64
COLLECTOR_DROP = np.pi**2 / 4
"""The fall of pressure along a frictionless collector, in dynamic pressures of its outlet's mean velocity."""


def sigma_squared(distributor_head: Real, collector_head: Real, zeta: Real) -> Array:
    """σ² = (π²/4·q_collector − q_distributor)/ζ, with the headers' dynamic pressures q in units of the matrix's.

    It is zero, and the flow even, if the distributor has 2/π of the collector's section at equal density.
    """
    return np.asarray((COLLECTOR_DROP * collector_head - distributor_head) / zeta)


def _sigma(squared: Real) -> Array:
    """σ as a complex number that is never zero; NaN where the flow at the open end would reverse."""
    squared = np.where(np.abs(squared) < 1e-30, 1e-30, squared)
    with np.errstate(invalid="ignore"):  # Windows warns of the root of a complex NaN
        return np.asarray(np.sqrt(np.where(squared > -COLLECTOR_DROP, squared, np.nan) + 0j))


def profile(squared: Real, x: Real) -> Array:
    """v = σ·cosh(σx)/sinh σ, which solves v² − v(0)² = σ²·(∫v dx)². It is a cosine for −π²/4 < σ² < 0."""
    sigma = _sigma(squared)
    with np.errstate(invalid="ignore"):
        return np.asarray((sigma * np.cosh(sigma * x) / np.sinh(sigma)).real)


def maldistribution(squared: Real) -> Array:
    """s = ∫|v − 1| dx = 2·|x₁ − sinh(σx₁)/sinh σ|, where v(x₁) = 1. For small σ it is 2·|σ²|/(9·√3)."""
    sigma = _sigma(squared)
    with np.errstate(invalid="ignore"):
        crossing = np.arccosh(np.sinh(sigma) / sigma) / sigma
        crossing = np.abs(crossing.real)
        exact = 2 * np.abs(crossing - (np.sinh(sigma * crossing) / np.sinh(sigma)).real)
    return np.where(np.abs(squared) < 1e-6, 2 * np.abs(squared) / 9 / np.sqrt(3), exact)


def turning_loss(velocity_ratio: Real, inclination: Real) -> Array:
    """ζ = 0.6·tan γ + 1.7·tan^2.4 γ on the slot's dynamic pressure, with tan γ = r·cos ψ/(1 + r·sin ψ).

    r is the header's velocity over the slot's, and ψ (rad) the inclination of the folds. Kleemann's equations 8.3/1
    and 8.3/4: data of bar screens up to tan γ = 1, and his extrapolation beyond.
    """
    tangent = velocity_ratio * np.cos(inclination) / (1 + velocity_ratio * np.sin(inclination))
    return np.asarray(0.6 * tangent + 1.7 * tangent**2.4)


def distributor_friction(reynolds: Real, slenderness: Real) -> Array:
    """ζ = 9·4·(H/D)·∫(2·log(Re·x) − 0.65)^−2.3 dx on the inlet's dynamic pressure, with Re = u·H/ν.

    Nine times a turbulent flat plate's friction, as the boundary layer separates (Kleemann's equation 8.2/14).
    The local friction is held at its value for Re·x = 100 before that point, where the formula has a pole.
    """
    # x = t⁴ crowds the points at the leading edge.
    local = (2 * np.log10(np.maximum(np.multiply.outer(reynolds, _T**4), 100)) - 0.65) ** -2.3
    return np.asarray(36 * slenderness * np.mean(4 * _T**3 * local, axis=-1))


def collector_friction(reynolds: Real, slenderness: Real) -> Array:
    """ζ = 8·0.0065·(7/19)·(π²/4)·(H/D)/(0.0076·(3/14)·(π/2)·Re)^(1/7) on the outlet's dynamic pressure.

    Kleemann's turbulent boundary layer (equations 8.2/4, 6 and 8), integrated for even inflow. Re = u·H/ν.
    """
    layer = (0.0076 * 3 / 14 * np.pi / 2 * reynolds) ** (1 / 7)
    return np.asarray(8 * 0.0065 * 7 / 19 * COLLECTOR_DROP * slenderness / layer)
