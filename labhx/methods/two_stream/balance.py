"""What the test of the heat balances needs of a test with two streams."""

from collections.abc import Iterator

import numpy as np

from labhx.campaign.inputs.binder import Binder, input_key, members
from labhx.campaign.inputs.meters import MeterTable
from labhx.campaign.inputs.temperatures import ProbeTable
from labhx.campaign.places import key_place
from labhx.campaign.schema.values import Traverse
from labhx.core.quantities import SIDES
from labhx.methods.balance import Balance, Sensor
from labhx.methods.two_stream.tables import TwoStreamFile


def bind_balance(file: TwoStreamFile, binder: Binder) -> Balance:
    """For a campaign in which both duties are measured, once its streams are bound."""
    suspected = [file.exchanger.outer] if file.exchanger.outer else [*SIDES, "both"]
    losses = {outer: f"further heat loss, {outer}" for outer in suspected}
    factors = {side: f"factor on the {side} duty" for side in SIDES}
    binder.inputs |= {name: np.zeros(()) for name in losses.values()}
    binder.inputs |= {name: np.ones(()) for name in factors.values()}
    thermometers = {sensor.input: sensor for sensor in _sensors(file, ("t_in", "t_out"), binder)}
    meters = list(_sensors(file, ("flow", "velocity", "face_velocity"), binder))
    # A flowmeter that serves both sides scales both duties alike, so no balance shows its error.
    flowmeters = [one for one in meters if not any(one.input == o.input and one.side != o.side for o in meters)]
    return Balance(file.duty == "reconciled", losses, factors, list(thermometers.values()), flowmeters)


def _sensors(file: TwoStreamFile, keys: tuple[str, ...], binder: Binder) -> Iterator[Sensor]:
    """The columns behind these keys of both sides. A constant in place of a column can be as wrong as one."""
    for side in SIDES:
        for key in keys:
            spec, place, power = getattr(getattr(file, side), key), key_place(f"[{side}]", key), 1.0
            if isinstance(spec, MeterTable):
                spec, place, power = spec.dp, key_place(place, "dp"), 0.5
            elif isinstance(spec, ProbeTable):
                spec, place = spec.probe, key_place(place, "probe")
            places = {place: spec}
            if isinstance(spec, list | Traverse):
                places = {f"{place} {i}": name for i, name in enumerate(members(spec)[0], 1)}
            for place, name in places.items():
                label, held = _input_of(name, place, binder)
                if held in binder.inputs:
                    yield Sensor(label, held, side, power)


def _input_of(name: object, place: str, binder: Binder) -> tuple[str, str]:
    """What to call the value that stands at `place`, and the name of its input."""
    if isinstance(name, str) and name in binder.file.constants:
        return name, f"[constants] {name}"
    if isinstance(name, str) and not binder.problems and binder.columns.has(name):
        column = binder.columns.get(name)
        return column.label, input_key(column)
    return place, place
