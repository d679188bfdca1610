"""Absolute pressures from gauge readings."""

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter
from labhx.campaign.inputs.forms import refuse
from labhx.campaign.schema.tables import ValueSpec
from labhx.core.errors import InputError

_WEATHER = 0.5e5, 1.2e5
"""In Pa: what a barometer reads between a high mountain and a deep mine."""


def barometer_label(place: str) -> str:
    """The definition that names the barometer of a table, if one of its pressures needs it."""
    return f"Barometer of {place}"


def absolute_pressure(spec: ValueSpec, key: str, ambient: ValueSpec | None, place: str, binder: Binder) -> Getter:
    """Bind the pressure at `key`. `ambient` is the barometer of the table at `place`."""
    value = binder.value(spec, key, "pressure")
    if not value.unit.gauge:
        if value(binder.inputs).ndim == 0 and value(binder.inputs) <= 0:
            raise InputError(f"{key} must be above zero. For a gauge pressure, write a unit such as barg.")
        return value
    if ambient is None:
        raise InputError(
            f'{key} is a gauge pressure ({value.unit.text}). Add the barometer\'s reading, as in ambient = "0.98 bar".'
        )
    barometer = binder.value(ambient, f"{place} ambient", "pressure")
    if barometer.unit.gauge:
        raise InputError(f'{place} ambient must be an absolute pressure, such as "0.98 bar".')
    reading = barometer(binder.inputs)
    air = refuse(barometer, reading <= 0, f"{place} ambient", "must be above zero, as a barometer's reading is", binder)
    total = value(binder.inputs) + reading
    if total.ndim == 0 and total <= 0:
        raise InputError(f'{key} is "{value.text}", which with the ambient "{barometer.text}" is not above a vacuum.')
    odd = np.extract((reading > 0) & ((reading < _WEATHER[0]) | (reading > _WEATHER[1])), reading)
    if odd.size and barometer_label(place) not in binder.definitions:
        binder.warnings.append(f"{place} ambient is {odd[0] / 1e5:.4g} bar, far from the atmosphere. Check its unit.")
    binder.definitions[barometer_label(place)] = barometer.text
    return lambda inputs: value(inputs) + air(inputs)
