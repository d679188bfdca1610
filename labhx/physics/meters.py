"""Flow from a differential pressure: orifice plates, nozzles and Pitot tubes.

β is the bore over the pipe's diameter D. κ is the isentropic exponent ρc²/p, which is infinite for a liquid.
"""

from typing import Literal

import numpy as np

from labhx.core.arrays import Array, Real

Taps = Literal["corner", "flange", "D and D/2"]

PIPE_RANGE = (0.05, 1.0)
BORE_RANGE = (0.0125, 0.75)
BETA_RANGE = (0.1, 0.75)
LOWEST_PRESSURE_RATIO = 0.75
"""These four are the limits of use of ISO 5167-2:2003, 5.3.1 and 5.3.2.2."""

_INCH = 0.0254


def ideal_flow(dp: Real, density: Real, bore: Real, beta: Real) -> Array:
    """ṁ/(C ε) = (π/4) d² √(2 ρ Δp/(1 − β⁴)), with the upstream density (ISO 5167-1:2003, eq. 1)."""
    return np.asarray(np.pi / 4 * bore**2 * np.sqrt(2 * density * dp / (1 - beta**4)))


def orifice_coefficient(reynolds: Real, beta: Real, pipe: Real, taps: Taps) -> Array:
    """C by the Reader-Harris/Gallagher equation, with Re on the pipe's diameter (ISO 5167-2:2003, 5.3.2.1)."""
    upstream, downstream = {"corner": (0.0, 0.0), "flange": (_INCH / pipe,) * 2, "D and D/2": (1.0, 0.47)}[taps]
    a, m = (19000 * beta / reynolds) ** 0.8, 2 * downstream / (1 - beta)
    tapping = 0.043 + 0.080 * np.exp(-10 * upstream) - 0.123 * np.exp(-7 * upstream)
    return np.asarray(
        0.5961
        + 0.0261 * beta**2
        - 0.216 * beta**8
        + 0.000521 * (1e6 * beta / reynolds) ** 0.7
        + (0.0188 + 0.0063 * a) * beta**3.5 * (1e6 / reynolds) ** 0.3
        + tapping * (1 - 0.11 * a) * beta**4 / (1 - beta**4)
        - 0.031 * (m - 0.8 * m**1.1) * beta**1.3
        + 0.011 * _smallness(beta, pipe)
    )


def solve_orifice_coefficient(ideal_reynolds: Real, beta: Real, pipe: Real, taps: Taps) -> Array:
    """The C that satisfies C = C(Re) with Re = C × `ideal_reynolds`, by Newton's method in logarithms."""

    def excess(log_c: Array) -> Array:
        return np.asarray(log_c - np.log(orifice_coefficient(np.exp(log_c) * ideal_reynolds, beta, pipe, taps)))

    log_c = np.asarray(np.log(0.6))
    for _ in range(30):
        here = excess(log_c)
        step = here * 1e-6 / (excess(log_c + 1e-6) - here)
        log_c = log_c - step
        if not np.any(np.abs(step) > 1e-13):
            break
    return np.asarray(np.exp(log_c))


def lowest_reynolds(beta: Real, pipe: Real, taps: Taps) -> Array:
    """5000, and 170 β² D/mm with flange taps, or else 16000 β² above β = 0.56 (ISO 5167-2:2003, 5.3.1)."""
    if taps == "flange":
        return np.asarray(np.maximum(5000.0, 170e3 * beta**2 * pipe))
    return np.where(beta > 0.56, 16000 * beta**2, 5000.0)


def coefficient_uncertainty(reynolds: Real, beta: Real, pipe: Real) -> Array:
    """The relative standard uncertainty of C: half of what ISO 5167-2:2003, 5.3.3.1, gives for 95 %.

    That is (0.7 − β) % below β = 0.2, 0.5 % up to 0.6 and (1.667 β − 0.5) % above. A pipe below 2.8 in adds
    0.9 (0.75 − β)(2.8 − D/in) %, and β > 0.5 with Re < 10000 adds 0.5 %.
    """
    basic = np.maximum(np.maximum(0.7 - beta, 0.5), 1.667 * beta - 0.5)
    return np.asarray((basic + 0.9 * _smallness(beta, pipe) + 0.5 * ((beta > 0.5) & (reynolds < 1e4))) / 200)


def _smallness(beta: Real, pipe: Real) -> Array:
    return np.asarray((0.75 - beta) * np.maximum(2.8 - pipe / _INCH, 0.0))


def orifice_expansibility(drop: Real, beta: Real, kappa: Real) -> Array:
    """ε = 1 − (0.351 + 0.256 β⁴ + 0.93 β⁸)(1 − τ^(1/κ)), for τ ≥ 0.75 (ISO 5167-2:2003, 5.3.2.2).

    `drop` is Δp/p₁ = 1 − τ.
    """
    return np.asarray(1 + (0.351 + 0.256 * beta**4 + 0.93 * beta**8) * np.expm1(np.log1p(-drop) / kappa))


def expansibility_uncertainty(drop: Real, kappa: Real) -> Array:
    """The relative standard uncertainty of an orifice's ε: half of 3.5 Δp/(κ p₁) % (ISO 5167-2:2003, 5.3.3.2)."""
    return np.asarray(3.5 * drop / kappa / 200)


def nozzle_expansibility(drop: Real, beta: Real, kappa: Real) -> Array:
    """ε of an isentropic expansion, for τ = 1 − `drop` ≥ 0.75 (ISO 5167-3:2003, 5.1.6.3).

    ε² = τ^(2/κ) · (1 − β⁴)/(1 − β⁴ τ^(2/κ)) · κ/(κ − 1) · (1 − τ^((κ − 1)/κ))/(1 − τ)
    """
    log_ratio = np.log1p(-drop)
    thinning = np.exp(2 * log_ratio / kappa)
    work = -_power_integral(log_ratio, kappa) / drop
    return np.asarray(np.sqrt(thinning * (1 - beta**4) / (1 - beta**4 * thinning) * work))


def nozzle_mach(drop: Real, beta: Real, kappa: Real) -> Array:
    """The Mach number in the throat of an isentropic nozzle, which is choked where this reaches 1.

    M² = 2/(κ − 1) · (τ^((1 − κ)/κ) − 1)/(1 − β⁴ τ^(2/κ)), from the energy equation and continuity.
    """
    log_ratio = np.log1p(-drop)
    approach = 1 - beta**4 * np.exp(2 * log_ratio / kappa)
    return np.asarray(np.sqrt(2 / kappa * _power_integral(-log_ratio, kappa) / approach))


def pitot_mach(rise: Real, kappa: Real) -> Array:
    """M² = 2/(κ − 1) · ((1 + Δp/p)^((κ − 1)/κ) − 1) for M < 1, where `rise` is Δp over the static pressure."""
    return np.asarray(np.sqrt(2 / kappa * _power_integral(np.log1p(rise), kappa)))


def pitot_flux(dp: Real, pressure: Real, density: Real, kappa: Real) -> Array:
    """The mass flux ρu at a Pitot-static tube, from an isentropic rise to stagnation (as in ISO 3966), for M < 1.

    (ρu)² = 2κ/(κ − 1) · p ρ₀ θ (θ − 1), with θ = T₀/T = (1 + Δp/p)^((κ − 1)/κ) and the static pressure p. `density`
    is ρ₀, at p and the total temperature T₀. For a liquid, ρu = √(2 ρ Δp).
    """
    log_ratio = np.log1p(dp / pressure)
    # T₀/T of an ideal gas would hold for no dense fluid, whose κ is large and whose density hardly changes.
    cooling = np.exp(log_ratio * np.where(kappa < 2, 1 - 1 / kappa, 1 / kappa))
    return np.asarray(np.sqrt(2 * pressure * density * cooling * _power_integral(log_ratio, kappa)))


def _power_integral(log_ratio: Real, kappa: Real) -> Array:
    """(r^n − 1)/n with n = (κ − 1)/κ, without losing digits at a small Δp."""
    n = np.where(kappa == 1, 1e-30, 1 - 1 / kappa)
    return np.asarray(np.expm1(n * log_ratio) / n)
