"""Absolute pressures from gauge readings."""

import numpy as np
from pydantic import BaseModel

from labhx.campaign.doubts import UNUSUAL_VALUE
from labhx.campaign.inputs.binder import Binder, Getter
from labhx.campaign.inputs.value_or_table import reject_where
from labhx.campaign.places import key_place
from labhx.core.errors import InputError

_BAROMETER_RANGE = 0.5e5, 1.2e5
"""In Pa: what a barometer reads between a high mountain and a deep mine."""


def barometer_label(place: str) -> str:
    """The definition that names the barometer of a table, if one of its pressures needs it."""
    return f"Barometer of {place}"


def bind_absolute_pressure(table: BaseModel, key: str, place: str, binder: Binder) -> Getter:
    """Bind the pressure `key` of the table at `place`. The table's key `ambient` is added to a gauge pressure."""
    value, name = binder.key(table, key, place), key_place(place, key)
    if not value.unit.gauge:
        if value(binder.inputs).ndim == 0 and value(binder.inputs) <= 0:
            raise InputError(f"{name} must be above zero. For a gauge pressure, write a unit such as barg.")
        return value
    barometer = binder.optional_key(table, "ambient", place)
    if barometer is None:
        raise InputError(
            f'{name} is a gauge pressure ({value.unit.text}). Add the barometer\'s reading, as in ambient = "0.98 bar".'
        )
    if barometer.unit.gauge:
        raise InputError(f'{place} ambient must be an absolute pressure, such as "0.98 bar".')
    reading = barometer(binder.inputs)
    air = reject_where(
        barometer, reading <= 0, f"{place} ambient", "must be above zero, as a barometer's reading is", binder
    )
    total = value(binder.inputs) + reading
    if total.ndim == 0 and total <= 0:
        raise InputError(f'{name} is "{value.text}", which with the ambient "{barometer.text}" is not above a vacuum.')
    odd = (reading > 0) & ((reading < _BAROMETER_RANGE[0]) | (reading > _BAROMETER_RANGE[1]))
    if np.any(odd) and barometer_label(place) not in binder.definitions:
        bar = np.extract(odd, reading)[0] / 1e5
        text = f"{place} ambient is {bar:.4g} bar, far from the atmosphere. Check its unit."
        binder.warn(UNUSUAL_VALUE.finding(text, remedy="", points=np.flatnonzero(odd) + 1 if odd.ndim else ()))
    binder.definitions[barometer_label(place)] = barometer.text
    return lambda inputs: value(inputs) + air(inputs)
