"""Free convection (von Böckh and Wetzel). Ra = g L³ β |T_wall − T| Pr/ν², with properties at the mean of both."""

import math

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.library.published.common import BOOK, law

_CHURCHILL = f"S. W. Churchill and H. H. S. Chu, as given by {BOOK}"
_RANGE = {"Ra": (0.1, 1e12), "Pr": (0.001, 1000.0)}
_TILT = {"tilt": (0.0, math.radians(60))}


def _churchill(Ra: Array, Pr: Array, at_rest: float, constant: float) -> Array:
    return (at_rest + 0.387 * Ra ** (1 / 6) * (1 + constant * Pr ** (-9 / 16)) ** (-8 / 27)) ** 2


def wall(Ra: Array, Pr: Array, tilt: Real = 0.0) -> Array:
    """Nu = (0.825 + 0.387 (Ra cos γ)^⅙ (1 + 0.671 Pr^(−9/16))^(−8/27))²; 0.1 < Ra < 1e12, γ from the vertical."""
    return np.where(tilt < np.pi / 2, _churchill(Ra * np.cos(tilt), Pr, 0.825, 0.671), np.nan)


def inclined(Ra: Array, Pr: Array, tilt: Array, Ra_critical: Array) -> Array:
    """A hot face up: as `wall` until the layer separates, then Nu = 0.56 (Ra_c cos γ)^¼ + 0.13 (Ra^⅓ − Ra_c^⅓)."""
    separated = 0.56 * (Ra_critical * np.cos(tilt)) ** 0.25 + 0.13 * (np.cbrt(Ra) - np.cbrt(Ra_critical))
    return np.where((Ra > Ra_critical) & (tilt < np.pi / 2), separated, wall(Ra, Pr, tilt))


def cylinder(Ra: Array, Pr: Array) -> Array:
    """Nu = (0.752 + 0.387 Ra^⅙ (1 + 0.721 Pr^(−9/16))^(−8/27))²; horizontal, on π d/2."""
    return _churchill(Ra, Pr, 0.752, 0.721)


def horizontal(Ra: Array, Pr: Array) -> Array:
    """A hot face up or a cold one down: Nu = 0.766 Z^⅕ up to Z = 7e4, then 0.15 Z^⅓, on area over perimeter.

    Z = Ra (1 + 0.536 Pr^(−11/20))^(−20/11).
    """
    z = Ra * (1 + 0.536 * Pr ** (-11 / 20)) ** (-20 / 11)
    return np.where(z <= 7e4, 0.766 * z**0.2, 0.15 * np.cbrt(z))


def sphere(Ra: Array, Pr: Array) -> Array:
    """Nu = 2 + 0.56 (Ra Pr/(0.864 + Pr))^¼, on the diameter; laminar."""
    return 2 + 0.56 * (Ra * Pr / (0.864 + Pr)) ** 0.25


LAWS = (
    law(
        "free-wall",
        wall,
        "Nu = (0.825 + 0.387·(Ra·cos tilt)^(1/6)·(1 + 0.671·Pr^(−9/16))^(−8/27))²",
        _CHURCHILL,
        {**_RANGE, **_TILT},
        accuracy=0.2,
        length="height, along the wall",
    ),
    law(
        "free-inclined",
        inclined,
        "Nu = 0.56·(Ra_c·cos tilt)^(1/4) + 0.13·(Ra^(1/3) − Ra_c^(1/3)) above Ra_c, and as free-wall below",
        BOOK,
        {**_RANGE, **_TILT, "Pr": (0.6, 10.0)},
        accuracy=0.2,
        length="height, along the wall",
    ),
    law(
        "free-cylinder",
        cylinder,
        "Nu = (0.752 + 0.387·Ra^(1/6)·(1 + 0.721·Pr^(−9/16))^(−8/27))²",
        _CHURCHILL,
        _RANGE,
        accuracy=0.2,
        length="π/2 × diameter",
    ),
    law(
        "free-horizontal",
        horizontal,
        "Nu = 0.766·Z^(1/5) up to Z = 7e4, then 0.15·Z^(1/3), Z = Ra·(1 + 0.536·Pr^(−11/20))^(−20/11)",
        BOOK,
        {**_RANGE, "Ra": (1e3, 1e11)},
        accuracy=0.3,
        length="area over perimeter",
    ),
    law(
        "free-sphere",
        sphere,
        "Nu = 2 + 0.56·(Ra·Pr/(0.864 + Pr))^(1/4)",
        BOOK,
        {"Ra": (0.1, 1e7), "Pr": (0.6, 1000.0)},
        accuracy=0.2,
        length="diameter",
    ),
)
