"""The warning for a saturated blend whose end states are unknown."""

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.core.arrays import Array
from labhx.core.findings import FindingKind
from labhx.physics.fluids import Fluid
from labhx.physics.saturated import BLEND

UNKNOWN_GLIDE = FindingKind(
    "unknown-glide",
    "A blend condenses or evaporates over a range of temperatures, and its end states are not known. The "
    "temperature difference may be wrong by up to half that glide, which no interval includes.",
    "Measure the blend's temperatures, and give them in the campaign.",
    "high",
)


def note_unknown_glide(fluid: Fluid, glide: Array, place: str, advice: str, binder: Binder) -> None:
    if np.any(glide > BLEND):
        text = (
            f"{place} {fluid.name} is a blend with a glide of {np.nanmax(glide):.2g} K, and its end states are "
            "unknown. It is taken midway between bubble and dew point, so the temperature difference may be wrong by "
            f"up to half the glide, which no interval includes. {advice}"
        )
        points = np.flatnonzero(glide > BLEND) + 1 if np.ndim(glide) == 1 else ()
        binder.warn(UNKNOWN_GLIDE.finding(text, remedy="", points=points))
