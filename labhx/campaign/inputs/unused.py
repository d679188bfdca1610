"""Keys of a campaign that are valid, but act on none of its results."""

from collections.abc import Collection, Iterator

from pydantic import BaseModel

from labhx.campaign.doubts import UNUSED_KEY
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.pressures import barometer_label
from labhx.campaign.schema.values import used_for
from labhx.core.findings import Finding
from labhx.core.quantities import SIDES, sided


def unused_keys(binder: Binder, results: Collection[str]) -> Iterator[Finding]:
    """A warning for each key without effect. `results` are the names of all that the reduction yields."""
    for name, table in binder.file:
        if not isinstance(table, BaseModel):
            continue
        side = name if name in SIDES else ""
        for key in (key for key, value in table if key in table.model_fields_set and value is not None):
            use = used_for(type(table), key)
            if use and not all(result in results or sided(result, side) in results for result in use.results):
                yield UNUSED_KEY.finding(f"[{name}] {key} is not used: {use.reason}.")
            elif key == "ambient" and barometer_label(f"[{name}]") not in binder.definitions:
                yield UNUSED_KEY.finding(
                    f"[{name}] ambient is not used: it is added only to a pressure in a gauge unit, such as barg. "
                    'Check "pressure".',
                    remedy="",
                )
    for name in binder.file.constants:
        if f"[constants] {name}" not in binder.inputs:
            yield UNUSED_KEY.finding(f"[constants] {name} is not used: no value names it.")
