"""The friction factor of a channel from its pressure drop."""

import numpy as np

from labhx.core.arrays import Array, Real

GRAVITY = 9.80665
MACH_VERIFIED = 0.4
"""Up to this outlet Mach number `darcy_factor` has been compared with integration of the flow equations."""


def darcy_factor(dp: Real, mass_flux: Real, rho_in: Real, rho_mean: Real, rho_out: Real, slenderness: Real) -> Array:
    """Darcy friction factor ζ of a channel, less the pressure that goes into accelerating the fluid.

    ζ = [2 ρ_m Δp / G² − 2 ln(ρ_in / ρ_out)] / (l / d_h), for liquids and for gases, heated or not
    (Casal and Waggott, KFK 806, 1968). Fanning's factor is a quarter of it.
    """
    return (2 * rho_mean * dp / mass_flux**2 - 2 * np.log(rho_in / rho_out)) / slenderness


def rib_reynolds(relative_height: Real, reynolds: Array, zeta: Array) -> Array:
    """The height h of a roughness in wall units: y⁺ = (h/d_h) Re √(ζ/8)."""
    return relative_height * reynolds * np.sqrt(zeta / 8)
