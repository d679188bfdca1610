"""Keys of a campaign that are valid, but act on none of its results."""

from collections.abc import Collection, Iterator

from pydantic import BaseModel

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.pressures import barometer_label
from labhx.core.quantities import SIDES, sided

_FRICTION = 'ζ, which needs a single phase, "dp", "length", "hydraulic_diameter" and the mass flux'
_SERVES = {
    "entry_loss": ("zeta", _FRICTION),
    "exit_loss": ("zeta", _FRICTION),
    "height": ("zeta", _FRICTION),
    "rib_height": ("zeta", f"y⁺, and so {_FRICTION}"),
    "bypass": ("pack_share", "a single phase whose flow is known"),
    "fan_efficiency": ("fan_power", 'the fan power, which needs "dp"'),
    "resistance": ("alpha", 'α, which needs the "area" of [stream]'),
    "balance_limit": ("balance", "the heat balance, which needs two measured duties"),
}
"""For a key: the result without which it is idle, and its purpose in words."""


def unused_keys(binder: Binder, results: Collection[str]) -> Iterator[str]:
    """A warning for each. `results` are the names of all that the reduction yields."""
    for name, table in binder.file:
        if not isinstance(table, BaseModel):
            continue
        given = [key for key, value in table if key in table.model_fields_set and value is not None]
        side = name if name in SIDES else ""
        for key in given:
            if key in _SERVES and sided(_SERVES[key][0], side) not in results:
                yield f"[{name}] {key} is not used: it is for {_SERVES[key][1]}."
            elif key == "ambient" and barometer_label(f"[{name}]") not in binder.definitions:
                yield (
                    f"[{name}] ambient is not used: it is added only to a pressure in a gauge unit, such as barg. "
                    'Check "pressure".'
                )
            elif key in ("alpha", "known") and not {"area_hot", "area_cold"} <= set(results):
                yield f'[{name}] {key} is not used: the other side\'s α needs the "area" of both sides.'
    for name in binder.file.constants:
        if f"[constants] {name}" not in binder.inputs:
            yield f"[constants] {name} is not used: no value names it."
