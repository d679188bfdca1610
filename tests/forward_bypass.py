"""A shell with a pack and a gap, simulated with CoolProp and scipy alone."""

import forward
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

OIL, D, SECTION, LENGTH = "INCOMP::T66", 3.6e-3, 7.2e-4, 0.3


def pack(re):
    return 310 / re + 3.6


def gap(re):
    return 2000 / re + 15


def share(re):
    return brentq(lambda s: s**2 * pack(s * re) - (1 - s) ** 2 * gap((1 - s) * re), 0.01, 0.99, xtol=1e-14)


def unsealed(re):
    return share(re) ** 2 * pack(share(re) * re)


def friction_point(re, zeta):
    """Readings at 80 °C, in kg/s and Pa."""
    rho, eta = (PropsSI(key, "T", 353.15, "P", 9e5, OIL) for key in "DV")
    flux = re * eta / D
    return {"flow": flux * SECTION, "T": 80.0, "dp": zeta(re) * LENGTH / D * flux**2 / (2 * rho)}


def heat_point(oil, water):
    """Both sides follow Nu = 0.3 Re^0.75 Pr^0.33. The oil's outlet is that of pack and gap mixed."""
    mixed, props = 330.0, forward.coolprop(OIL)
    for _ in range(8):
        phi = share(oil / SECTION * D / props((373.0 + mixed) / 2, 6e5)["V"])
        hot = forward.side(OIL, phi * oil, 373.0, 6e5, D, SECTION, 0.48, (0.3, 0.75, 0.33))
        cold = forward.side("Water", water, 288.0, 6e5, D, 9e-4, 0.48, (0.3, 0.75, 0.33))
        _, duty = forward.rate(hot, cold, 4e-5 / 0.48)
        mixed = PropsSI("T", "H", props(373.0, 6e5)["H"] - duty / oil, "P", 6e5, OIL)
    ends = {"Th_in": 373.0, "Th_out": mixed, "Tc_in": 288.0, "Tc_out": cold["t_out"]}
    return {"m_oil": oil, "m_water": water, **{key: t - 273.15 for key, t in ends.items()}}
