"""Humid air, from whichever measure of its humidity a stream gives. See docs/reference/fluids.md."""

from collections.abc import Callable

import numpy as np
from pydantic import BaseModel

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.inputs.value_or_table import reject_where
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.physics.fluids import HumidAir, humidity_ratio

HUMIDITY_KEYS = {
    "humidity": "relative humidity at the inlet",
    "dew_point": "dew point",
    "humidity_ratio": "humidity ratio",
}
_ROUNDING = 1e-9


def bind_humidity(
    table: BaseModel, key: str, place: str, binder: Binder
) -> tuple[Callable[[Inputs, Array, Array, Reduced], HumidAir], str]:
    """The air for given inputs, inlet temperature and inlet pressure, and its description."""
    value, place = binder.key(table, key, place), f"{place} {key}"
    stated = value(binder.inputs)
    if key == "humidity":
        measure = reject_where(
            value, (stated < 0) | (stated > 1), place, "must be 0 to 100 %, with % as its unit", binder
        )
    else:
        measure = reject_where(value, stated < 0, place, "cannot be negative", binder)

    def air(inputs: Inputs, t: Array, p: Array, out: Reduced) -> HumidAir:
        given = measure(inputs)
        if key == "humidity":
            ratio = humidity_ratio(t, p, given)
        else:
            ratio = humidity_ratio(given, p) if key == "dew_point" else given
            excess = given > t + _ROUNDING if key == "dew_point" else given > humidity_ratio(t, p) + _ROUNDING
            reason = f"{place} means a humidity above 100 % at the inlet"
            if np.ndim(excess) == 0 and excess and inputs is binder.inputs:
                raise InputError(f"{reason}. Check its value and unit.")
            ratio, given = (out.reject(x, "impossible", excess, reason) for x in (ratio, given))
        reason = f"{place} and the inlet's state lie outside the property model of humid air"
        out.flag("out-of-range", np.isnan(ratio) & ~np.isnan(given + t + p), reason)
        return HumidAir(ratio)

    return air, f"{HumidAir(0.0).description}; {HUMIDITY_KEYS[key]} {value.text}"
