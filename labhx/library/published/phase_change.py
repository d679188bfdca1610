"""Film condensation of a pure vapour at rest, and nucleate boiling of water in a pool.

A film's Re is the condensate's mass flow per width over its viscosity, without a factor of 4.
"""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.library.published.common import BOOK, law

_FILM = "(ν²/g)^(1/3) of the liquid; Re = ṁ/(width·η)"
_BOILING = {"q": (1e4, 5e5), "p_reduced": (0.001, 0.9), "roughness": (1e-7, 1e-5)}
_PRESSURE = "F = 1.73·p^0.27 + (6.1 + 0.68/(1 − p))·p²"


def _smooth_film(Re: Array, density_ratio: Real) -> Array:
    return np.asarray(np.cbrt(np.where(density_ratio < 1, 1 - density_ratio, np.nan) / Re))


def vertical_film(Re: Array, Pr: Array, density_ratio: Real = 0.0, viscosity_ratio: Real = 1.0) -> Array:
    """Nu = (Nu_lam^1.2 + Nu_turb^1.2)^(1/1.2) (η_sat/η_wall)^¼ (von Böckh and Wetzel).

    Nu_lam = 0.925 ((1 − ρ_g/ρ_l)/Re)^⅓ max(1, Re^0.04); Nu_turb = 0.020 Re^(7/24) Pr^⅓/(1 + 20.52 Re^−⅜ Pr^−⅙).
    """
    laminar = 0.925 * _smooth_film(Re, density_ratio) * np.maximum(1, Re**0.04)
    turbulent = 0.020 * Re ** (7 / 24) * np.cbrt(Pr) / (1 + 20.52 * Re ** (-3 / 8) * Pr ** (-1 / 6))
    return np.asarray((laminar**1.2 + turbulent**1.2) ** (1 / 1.2) * viscosity_ratio**0.25)


def horizontal_film(Re: Array, density_ratio: Real = 0.0) -> Array:
    """Nu = 0.959 ((1 − ρ_g/ρ_l)/Re)^⅓, laminar on horizontal tubes, whose total length is the width (Nusselt)."""
    return 0.959 * _smooth_film(Re, density_ratio)


def _boiling(q: Array, p: Array, roughness: Real, exponent: Array) -> Array:
    pressure = np.where(p < 1, 1.73 * p**0.27 + (6.1 + 0.68 / (1 - p)) * p**2, np.nan)
    return np.asarray(pressure * (roughness / 0.4e-6) ** 0.133 * (q / 2e4) ** exponent)


def gorenflo_boiling(q: Array, p_reduced: Array, roughness: Real = 0.4e-6) -> Array:
    """α = 5600 F(p) (R_a/0.4 µm)^0.133 (q/20000)^(0.9 − 0.3 p^0.15), below the critical flux (Gorenflo 1993)."""
    return 5600 * _boiling(q, p_reduced, roughness, 0.9 - 0.3 * p_reduced**0.15)


def boeckh_boiling(q: Array, p_reduced: Array, property_ratio: Array, roughness: Real = 0.4e-6) -> Array:
    """α = 6398 F(p) r^¼ (R_a/0.4 µm)^0.133 (q/20000)^(0.9 − 0.3 p) (von Böckh and Wetzel).

    r is the liquid's λ ρ c_p over its value at p = 0.1. The exponent seems to have lost Gorenflo's power of p.
    """
    return 6398 * property_ratio**0.25 * _boiling(q, p_reduced, roughness, 0.9 - 0.3 * p_reduced)


LAWS = (
    law(
        "condensation-vertical",
        vertical_film,
        "Nu = (Nu_lam^1.2 + Nu_turb^1.2)^(1/1.2)·(η/η_wall)^0.25, Nu_lam = 0.925·((1 − ρ_g/ρ_l)/Re)^(1/3)·"
        "max(1, Re^0.04), Nu_turb = 0.02·Re^(7/24)·Pr^(1/3)/(1 + 20.52·Re^(−3/8)·Pr^(−1/6))",
        BOOK,
        {"Re": (0.01, 1e4), "Pr": (0.6, 100.0)},
        accuracy=0.2,
        length=_FILM,
    ),
    law(
        "condensation-horizontal",
        horizontal_film,
        "Nu = 0.959·((1 − ρ_g/ρ_l)/Re)^(1/3)",
        f"W. Nusselt, as given by {BOOK}",
        {"Re": (0.01, 400.0)},
        accuracy=0.2,
        length=_FILM,
    ),
    law(
        "boiling-water",
        gorenflo_boiling,
        f"α = 5600·F·(R_a/0.4 µm)^0.133·(q/20000)^(0.9 − 0.3·p^0.15), {_PRESSURE}",
        "D. Gorenflo, VDI Heat Atlas 1993",
        _BOILING,
        accuracy=0.3,
        response="alpha",
        length="none",
    ),
    law(
        "boiling-water-boeckh",
        boeckh_boiling,
        f"α = 6398·F·property_ratio^0.25·(R_a/0.4 µm)^0.133·(q/20000)^(0.9 − 0.3·p), {_PRESSURE}",
        BOOK,
        _BOILING,
        accuracy=0.6,
        response="alpha",
        length="none",
    ),
)
