"""Absolute pressures from gauge readings."""

from labhx.campaign.binder import Binder, Getter
from labhx.campaign.schema import ValueSpec
from labhx.errors import InputError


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
    return lambda inputs: value(inputs) + barometer(inputs)
