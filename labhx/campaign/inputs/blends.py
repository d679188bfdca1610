"""The warning for a saturated blend whose end states are unknown."""

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.core.arrays import Array
from labhx.physics.fluids import Fluid
from labhx.physics.saturated import BLEND


def note_unknown_glide(fluid: Fluid, glide: Array, place: str, advice: str, binder: Binder) -> None:
    if np.any(glide > BLEND):
        binder.warnings.append(
            f"{place} {fluid.name} is a blend with a glide of {np.nanmax(glide):.2g} K, and its end states are "
            "unknown. It is taken midway between bubble and dew point, so the temperature difference may be wrong by "
            f"up to half the glide, which no interval includes. {advice}"
        )
