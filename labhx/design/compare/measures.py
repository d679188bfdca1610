"""The figures by which surfaces are compared, as pure functions of their laws."""

from collections.abc import Mapping

import numpy as np

from labhx.core.arrays import Array
from labhx.design.laws import value_at
from labhx.laws import Law

Laws = Mapping[str, Law]
LABELS = {
    "Nu": "Nu", "zeta": "ζ", "St_area": "St·area", "j_over_f": "j/f", "St3_over_zeta": "St³/ζ",
    "volume": "Volume", "frontal_area": "Frontal area", "length": "Length",
}  # fmt: skip
SIZES = ("volume", "frontal_area", "length")


def at_equal_re(laws: Laws, Re: Array, Pr: float | None) -> dict[str, Array]:
    """Nu and ζ, and with both j/f = St·Pr^(2/3)/(ζ/4) (Kays and London; f is Fanning's) and St³/ζ. St = Nu/(Re·Pr)."""
    found = {response: value_at(law, Re, Pr) for response, law in laws.items()}
    if len(found) == 2 and Pr is not None:
        St, zeta = found["Nu"] / (Re * Pr), found["zeta"]
        found |= {"j_over_f": St * Pr ** (2 / 3) / (zeta / 4), "St3_over_zeta": St**3 / zeta}
    return found


def at_equal_duty(reference: Laws, other: Laws, diameters: float, Re: Array, Pr: float | None) -> dict[str, Array]:
    """The size of `other` over that of `reference` at `Re`, and under "Re" where `other` then runs; NaN if nowhere.

    `diameters` is the ratio of their d_h. The fluid, the flow, α·area and Δp are equal. The free cross-section goes
    as d_h/Re, the area as d_h/Nu and the free volume as d_h²/Nu, so Δp goes as ζ·Re³/(Nu·d_h²). That is solved for
    the other's Re by Newton's method in logarithms, where power laws are straight lines.
    """

    def drop(laws: Laws, x: Array) -> Array:
        return np.asarray(3 * x + np.log(value_at(laws["zeta"], np.exp(x), Pr) / value_at(laws["Nu"], np.exp(x), Pr)))

    x = np.log(Re)
    target, miss = drop(reference, x) + 2 * np.log(diameters), np.full(Re.shape, np.nan)
    for _ in range(40):
        miss = drop(other, x) - target
        if not np.any(np.abs(miss) > 1e-12):
            break
        slope = (drop(other, x + 1e-6) - target - miss) / 1e-6
        x = x - np.clip(np.nan_to_num(miss / np.clip(slope, 0.5, 10)), -1, 1)
    there = np.exp(x)
    solved = np.where(np.abs(miss) < 1e-9, 1.0, np.nan)
    volume = solved * diameters**2 * value_at(reference["Nu"], Re, Pr) / value_at(other["Nu"], there, Pr)
    frontal = solved * diameters * Re / there
    return {"volume": volume, "frontal_area": frontal, "length": volume / frontal, "Re": solved * there}
