"""Results that are already reduced, from the literature or from CFD, completed by their definitions."""

from collections.abc import Mapping

import numpy as np

from labhx.core.arrays import Array
from labhx.core.reduced import Reduced
from labhx.physics.stream import film_numbers


def reduce(given: Mapping[str, Array]) -> Reduced:
    """Any of Re, Pr, Nu, St, j, zeta and fanning, or x and y. ζ is four times Fanning's factor."""
    out = Reduced()
    for name, value in given.items():
        if name not in ("x", "y"):
            value = out.reject(value, "impossible", value <= 0, f"{name} is zero or negative")
        out.put(**{name: value})
    values = out.values
    if "fanning" in values:
        out.put(zeta=4 * values.pop("fanning"))
    if "Pr" in values:
        if "j" in values:
            values.setdefault("St", values["j"] / np.cbrt(values["Pr"]) ** 2)
        if "St" in values:
            values.setdefault("j", values["St"] * np.cbrt(values["Pr"]) ** 2)
        if "Re" in values and "St" in values:
            values.setdefault("Nu", values["St"] * values["Re"] * values["Pr"])
        if "Re" in values and "Nu" in values:
            out.values = film_numbers(values["Nu"], values["Re"], values["Pr"]) | values
    return out
