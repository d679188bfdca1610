"""Forced convection at a single body: a plate along the flow, a cylinder across it, a sphere.

Source: V. Gnielinski, Forschung im Ingenieurwesen 41 (1975) 145–153. Re and Nu are on the overflow length.
"""

from typing import Literal

import numpy as np

from labhx.core.arrays import Array, Real

Shape = Literal["plate", "cylinder", "sphere"]

REYNOLDS_RANGE = (10.0, 1e7)
_AT_REST = {"plate": 0.0, "cylinder": 0.3, "sphere": 2.0}


def overflow_length(shape: Shape, size: Real) -> Real:
    """Surface over projected perimeter: a plate's length, a sphere's diameter, and π d/2 for a cylinder."""
    return np.pi / 2 * size if shape == "cylinder" else size


def laminar_nusselt(reynolds: Real, prandtl: Real) -> Array:
    """Nu = 0.664 Re^½ Pr^⅓, the mean over a laminar boundary layer; Re < 1e5, Pr > 0.6."""
    return np.asarray(0.664 * np.sqrt(reynolds) * np.cbrt(prandtl))


def turbulent_nusselt(reynolds: Real, prandtl: Real) -> Array:
    """Nu = 0.037 Re^0.8 Pr/(1 + 2.443 Re^−0.1 (Pr^⅔ − 1)), the mean over a turbulent one; 5e5 < Re < 1e7, Pr > 0.6.

    NaN where the denominator is not positive, as for a gas at Re near 1e-3.
    """
    denominator = 1 + 2.443 * reynolds**-0.1 * (np.cbrt(prandtl) ** 2 - 1)
    return np.asarray(0.037 * reynolds**0.8 * prandtl / np.where(denominator > 0, denominator, np.nan))


def body_nusselt(shape: Shape, reynolds: Real, prandtl: Real) -> Array:
    """Nu = Nu₀ + √(Nu_lam² + Nu_turb²), with Nu₀ = 0, 0.3 or 2 by shape; 10 < Re < 1e7, 0.6 < Pr < 1000.

    It has no factor for properties that vary towards the wall.
    """
    layer = np.hypot(laminar_nusselt(reynolds, prandtl), turbulent_nusselt(reynolds, prandtl))
    return np.asarray(_AT_REST[shape] + layer)
