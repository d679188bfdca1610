"""Results that lie far from those of a smooth pipe, as they do after a wrong unit or the wrong friction factor."""

from collections.abc import Iterator, Mapping

import numpy as np

from labhx.core.arrays import Array, Mask
from labhx.core.findings import Finding, FindingKind
from labhx.core.quantities import SIDES, at_stations, sided

IMPLAUSIBLE = FindingKind(
    "implausible",
    "ζ is below half that of a smooth pipe, or Nu is below a fifth or above thirty times a smooth pipe's.",
    "Check the units of the dimensions and readings, and that a friction factor is Darcy's and not Fanning's.",
    "high",
)


def implausible(results: Mapping[str, Array], used: Mask) -> Iterator[Finding]:
    """Judged by the median of the points that are `used`, so that a few wrong ones do not decide."""
    for side in ("", *SIDES):
        of_side = f" of the {side} side" if side else ""
        friction = _median(results, used, "zeta", side)
        if friction < 0.5:
            yield IMPLAUSIBLE.finding(
                f"ζ{of_side} is only {friction:.2g} times that of a smooth pipe.",
                remedy="If it is Fanning's factor, multiply it by 4: labhx takes Darcy's. Otherwise check the units "
                "of Δp, the length and the flow area.",
            )
        heat = _median(results, used, "Nu", side)
        if heat < 0.2 or heat > 30:
            yield IMPLAUSIBLE.finding(
                f"Nu{of_side} is {heat:.3g} times that of a smooth pipe, which hardly any surface gives.",
                remedy="Check the unit of the area, the hydraulic diameter, the flow area, the flow and the power.",
            )


def _median(results: Mapping[str, Array], used: Mask, response: str, side: str) -> float:
    """Of the response over a smooth pipe's, at the stations if it has any. NaN if it or its variables are lacking."""
    local = not side and at_stations(response) in results

    def find(stem: str) -> Array:
        name = sided(stem, side)
        return results.get(at_stations(name) if local and at_stations(name) in results else name, np.asarray(np.nan))

    reynolds = find("Re")
    if response == "zeta":
        smooth = np.maximum(64 / reynolds, 0.316 * reynolds**-0.25)
    else:
        smooth = np.maximum(3.66, 0.023 * reynolds**0.8 * find("Pr") ** 0.4)
    ratios = np.where(used, find(response) / smooth, np.nan)
    ratios = ratios[np.isfinite(ratios)]
    return float(np.median(ratios)) if ratios.size else np.nan
