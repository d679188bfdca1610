"""A pack and a gap in parallel (Gerking et al.). Both laws for ζ are on the pack's geometry.

With φ the pack's share of the flow, and ζ_M that of the whole shell at the total flow's Re:

    "branch"   ζ_M = φ² ζ_P(φ Re) = (1 − φ)² ζ_B((1 − φ) Re)
    "total"    ζ_M = φ² ζ_P(Re)   = (1 − φ)² ζ_B(Re), as in the paper
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.special import expit

from labhx.core.arrays import Array, Real

Convention = Literal["branch", "total"]
Friction = Callable[[Array], Array]


def branch_reynolds(reynolds: Array, share: Real, convention: Convention) -> Array:
    """The Re at which the law of a branch with this `share` of the flow is taken."""
    return reynolds * share if convention == "branch" else reynolds + 0 * share


def overall_friction(reynolds: Array, share: Array, branch: Friction, convention: Convention) -> Array:
    """ζ_M from one branch and its share."""
    return share**2 * branch(branch_reynolds(reynolds, share, convention))


def pack_share(reynolds: Array, pack: Friction, gap: Friction, convention: Convention) -> Array:
    """The φ at which both branches lose the same pressure."""

    def excess(logit: Array) -> Array:
        in_pack = overall_friction(reynolds, expit(logit), pack, convention)
        return np.log(in_pack / overall_friction(reynolds, expit(-logit), gap, convention))

    return expit(_root(excess, np.zeros(np.shape(reynolds))))


def measured_share(reynolds: Array, zeta: Array, pack: Friction, convention: Convention) -> Array:
    """The φ at which the pack loses the measured pressure. It is 1 or more where no gap can explain ζ_M."""

    def excess(logarithm: Array) -> Array:
        return np.log(overall_friction(reynolds, np.exp(logarithm), pack, convention) / zeta)

    return np.exp(_root(excess, np.zeros(np.broadcast_shapes(np.shape(reynolds), np.shape(zeta)))))


def _root(function: Callable[[Array], Array], x: Array) -> Array:
    """Newton's method for a function whose slope is 1 in laminar flow and 2 in fully rough flow."""
    with np.errstate(all="ignore"):
        for _ in range(50):
            value = function(x)
            step = np.clip(value * 1e-6 / (function(x + 1e-6) - value), -2, 2)
            x = x - step
            if not np.any(np.abs(step) > 1e-10):
                break
    return np.where(np.abs(step) <= 1e-10, x, np.nan)
