"""Which columns of a campaign are its thermometers."""

from collections.abc import Iterator
from contextlib import suppress

from pydantic import BaseModel

from labhx.campaign.points.columns import Columns
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import Traverse, measure_of
from labhx.core.errors import InputError
from labhx.units import parse_unit

_OUTSIDE = ("ambient_temperature", "surroundings", "dew_point")
"""The keys whose thermometers are not in the streams, and so may well have been at another temperature."""


def thermometers(file: CampaignFile, points: Columns) -> tuple[list[str], list[str], list[str]]:
    """The thermometers in the rig, those outside it, and those that `[columns]` declares but no key names."""
    found = [(key, name) for key, name in _named(file) if points.has(name) and name not in file.constants]
    groups = (
        [name for key, name in found if key not in _OUTSIDE],
        [name for key, name in found if key in _OUTSIDE],
        [
            name
            for name, spec in file.columns.items()
            if points.has(name) and not spec.serial and _is_temperature(spec.unit)
        ],
    )
    first: dict[int, str] = {}
    for name in (name for group in groups for name in group):
        first.setdefault(points.tables[0].matches(name)[0], name)
    inside, outside, spare = (list(dict.fromkeys(n for n in group if n in first.values())) for group in groups)
    outside = [name for name in outside if name not in inside]
    return inside, outside, [name for name in spare if name not in (*inside, *outside)]


def _named(table: BaseModel) -> Iterator[tuple[str, str]]:
    """Each text at a key that holds a temperature, with that key."""
    for key, value in table:
        measure = measure_of(type(table), key) if key in type(table).model_fields else None
        for item in value.columns if isinstance(value, Traverse) else value if isinstance(value, list) else [value]:
            if isinstance(item, BaseModel):
                yield from _named(item)
            elif isinstance(item, str) and measure and "temperature" in measure.kinds:
                yield key, item


def _is_temperature(unit: str | None) -> bool:
    with suppress(InputError):
        return unit is not None and parse_unit(unit).is_kind("temperature")
    return False
