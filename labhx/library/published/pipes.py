"""Smooth pipes and annuli. Nu is the mean over the heated length l, and `d_over_l` is 0 for a long pipe.

The turbulent laws hold for other ducts on their hydraulic diameter; the laminar ones for a round bore alone.
"""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.library.published.common import BOOK, law, of_model, wall_factor

_LAMINAR, _TURBULENT, _TURBULENT_FRICTION = 2300.0, 1e4, 4000.0
_GNIELINSKI = f"V. Gnielinski, as given by {BOOK}"
_BAEHR = "H. D. Baehr and K. Stephan, Heat and Mass Transfer, Springer"
_DEVELOPING = {"Pr": (0.6, 1000.0), "d_over_l": (0.0, 1.0)}
_WALL = {"T_ratio": (0.5, 1.0)}


def turbulent_friction(Re: Real) -> Array:
    """Darcy's ζ = (1.8 log₁₀ Re − 1.5)^−2; 4000 < Re < 1e6 (Konakov). NaN at and below its pole, Re = 6.8."""
    root = 1.8 * np.log10(Re) - 1.5
    return np.asarray(np.where(root > 0, root, np.nan) ** -2.0)


def friction(Re: Array) -> Array:
    """ζ = 64/Re up to 2300 and Konakov's from 4000; between them, where no law holds, a straight line."""
    share = np.clip((Re - _LAMINAR) / (_TURBULENT_FRICTION - _LAMINAR), 0, 1)
    turbulent = turbulent_friction(np.maximum(Re, _TURBULENT_FRICTION))
    return np.asarray((1 - share) * 64 / np.minimum(Re, _LAMINAR) + share * turbulent)


def turbulent(
    Re: Array, Pr: Array, d_over_l: Real = 0.0, Pr_wall: Array | None = None, T_ratio: Array | None = None
) -> Array:
    """Nu = (ζ/8) Re Pr/(1 + 12.7 √(ζ/8) (Pr^⅔ − 1)) (1 + (d/l)^⅔) f_wall; 1e4 < Re < 1e6 (Gnielinski)."""
    eighth = turbulent_friction(Re) / 8
    developed = eighth * Re * Pr / (1 + 12.7 * np.sqrt(eighth) * (Pr ** (2 / 3) - 1))
    return np.asarray(developed * (1 + d_over_l ** (2 / 3)) * wall_factor(Pr, Pr_wall, T_ratio, 0.11, 0.45))


def laminar(Re: Array, Pr: Array, d_over_l: Real = 0.0) -> Array:
    """Nu = (3.66³ + 0.664³ Pr (Re d/l)^1.5)^⅓; Re < 2300, uniform wall temperature (von Böckh and Wetzel).

    It has no term for the thermal entry, and so is low where Re Pr d/l is between 10 and 100.
    """
    return np.asarray(np.cbrt(3.66**3 + 0.664**3 * Pr * (Re * d_over_l) ** 1.5))


def laminar_entry(Re: Array, Pr: Array, d_over_l: Real = 0.0) -> Array:
    """Velocity and temperature develop together; Re < 2300, uniform wall temperature (Baehr and Stephan).

    Nu = [3.657/tanh(2.264 X^⅓ + 1.7 X^⅔) + 0.0499 tanh(X)/X]/tanh(2.432 (Pr X)^⅙), with X = l/(d Re Pr).
    """
    x = 1 / np.maximum(Re * Pr * d_over_l, 1e-30)
    thermal = 3.657 / np.tanh(2.264 * x ** (1 / 3) + 1.7 * x ** (2 / 3)) + 0.0499 * np.tanh(x) / x
    return np.asarray(thermal / np.tanh(2.432 * (Pr * x) ** (1 / 6)))


def any_flow(
    Re: Array, Pr: Array, d_over_l: Real = 0.0, Pr_wall: Array | None = None, T_ratio: Array | None = None
) -> Array:
    """`laminar_entry` up to Re = 2300, `turbulent` from 1e4, and linear in Re between those ends (Gnielinski)."""
    share = np.clip((Re - _LAMINAR) / (_TURBULENT - _LAMINAR), 0, 1)
    low = laminar_entry(np.minimum(Re, _LAMINAR), Pr, d_over_l)
    return np.asarray((1 - share) * low + share * turbulent(np.maximum(Re, _TURBULENT), Pr, d_over_l, Pr_wall, T_ratio))


def annulus(
    Re: Array,
    Pr: Array,
    diameter_ratio: Array,
    d_over_l: Real = 0.0,
    Pr_wall: Array | None = None,
    T_ratio: Array | None = None,
) -> Array:
    """Nu = 0.86 (D/d)^0.16 Nu_pipe at the inner wall, the outer one insulated; turbulent (von Böckh and Wetzel)."""
    shape = 0.86 * np.where(diameter_ratio > 1, diameter_ratio, np.nan) ** 0.16
    return np.asarray(shape * turbulent(Re, Pr, d_over_l, Pr_wall, T_ratio))


_TURBULENT_FORMULA = "(ζ/8)·Re·Pr/(1 + 12.7·√(ζ/8)·(Pr^(2/3) − 1))·(1 + (d/l)^(2/3))·f_wall, ζ = (1.8·lg Re − 1.5)^−2"

LAWS = (
    law(
        "pipe",
        any_flow,
        "Nu = (1 − g)·Nu_laminar(min(Re, 2300)) + g·Nu_turbulent(max(Re, 10000)), g = (Re − 2300)/7700 within 0 and 1",
        f"{_GNIELINSKI}; laminar: {_BAEHR}",
        {"Re": (1.0, 1e6), **_DEVELOPING, **_WALL},
        accuracy=0.2,
    ),
    law(
        "pipe-gnielinski",
        turbulent,
        f"Nu = {_TURBULENT_FORMULA}",
        _GNIELINSKI,
        {"Re": (_TURBULENT, 1e6), **_DEVELOPING, **_WALL},
        accuracy=0.1,
    ),
    law(
        "pipe-laminar",
        laminar,
        "Nu = (3.66³ + 0.664³·Pr·(Re·d/l)^1.5)^(1/3)",
        BOOK,
        {"Re": (1.0, _LAMINAR), **_DEVELOPING},
        accuracy=0.4,
    ),
    law(
        "pipe-laminar-entry",
        laminar_entry,
        "Nu = (3.657/tanh(2.264·X^(1/3) + 1.7·X^(2/3)) + 0.0499·tanh(X)/X)/tanh(2.432·(Pr·X)^(1/6)), X = l/(d·Re·Pr)",
        _BAEHR,
        {"Re": (1.0, _LAMINAR), **_DEVELOPING},
        accuracy=0.1,
    ),
    law(
        "pipe-friction",
        friction,
        "ζ = 64/Re up to Re = 2300, (1.8·lg Re − 1.5)^−2 from 4000, and linear in Re between",
        f"Hagen and Poiseuille; P. K. Konakov, as given by {BOOK}",
        {"Re": (1.0, 1e6)},
        accuracy=0.05,
        response="zeta",
    ),
    of_model(
        "friction",
        "pipe-blasius",
        source=f"H. Blasius, as given by {BOOK}",
        ranges={"Re": (3000.0, 1e5)},
        coefficients={"C_R": 0.3164, "kappa": 0.25},
        accuracy=0.05,
    ),
    law(
        "annulus",
        annulus,
        f"Nu = 0.86·(D/d)^0.16·{_TURBULENT_FORMULA}",
        BOOK,
        {"Re": (_TURBULENT, 1e6), **_DEVELOPING, **_WALL, "diameter_ratio": (1.0, 10.0)},
        accuracy=0.15,
    ),
)
