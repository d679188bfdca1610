"""A stream's mass flow, from whatever was measured."""

from collections.abc import Callable
from typing import Annotated, TypeAlias

from pydantic import Tag

from labhx.campaign.doubts import UNUSED_KEY
from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.inputs.meters import MeterTable, bind_meter, upstream
from labhx.campaign.inputs.pressures import bind_absolute_pressure
from labhx.campaign.inputs.value_or_table import AsList, AsNumber, AsText, AsTraverse, value_or_table
from labhx.campaign.schema.values import Measure, Pressure, Temperature
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced, blank
from labhx.files.tomlfile import Strict
from labhx.physics.fluids import Fluid
from labhx.physics.geometry import Geometry
from labhx.physics.stream import covered

Flow = Callable[[Inputs, Fluid, Geometry, Reduced], tuple[Array | None, Array | None]]
"""Gives the mass flow and the mass flux. Either is None if it is not known."""

_ValueOrMeter: TypeAlias = Annotated[
    AsText | AsNumber | AsList | AsTraverse | Annotated[MeterTable, Tag("table")], value_or_table(MeterTable)
]
MeteredFlow: TypeAlias = Annotated[_ValueOrMeter, Measure("mass flow", "volume flow", sign="any")]
MeteredVelocity: TypeAlias = Annotated[_ValueOrMeter, Measure("velocity", sign="any")]


class FlowKeys(Strict):
    """The keys of a stream that give its flow."""

    flow: MeteredFlow | None = None
    """A mass flow or a volume flow, as its unit tells; or a table that describes an orifice, a nozzle or a Pitot
    tube."""
    velocity: MeteredVelocity | None = None
    """The mean velocity in the channel, in place of `flow`."""
    face_velocity: MeteredVelocity | None = None
    """The mean velocity in front of the channel, over `face_area`, in place of `flow`."""
    meter_temperature: Temperature | None = None
    """The temperature at which a volume flow, a velocity or a meter's Δp was measured. The default is the inlet's."""
    meter_pressure: Pressure | None = None
    """The static pressure at which a volume flow, a velocity or a meter's Δp was measured. The default is the
    inlet's."""
    ambient: Pressure | None = None
    """The barometer's reading, which a pressure in a gauge unit such as `barg` needs. Outside 0.5 to 1.2 bar it gets a
    warning."""


def bind_flow(table: FlowKeys, place: str, binder: Binder, t_in: Getter, pressure: Getter) -> Flow:
    keys = [key for key in ("flow", "velocity", "face_velocity") if getattr(table, key) is not None]
    if len(keys) > 1:
        raise InputError(f'{place} has both "{keys[0]}" and "{keys[1]}". Keep one.')
    if not keys:
        _warn_of_meter_keys(table, place, binder)
        return lambda *_: (None, None)
    key = keys[0]
    measured = _bind_rate(table, key, place, binder, t_in, pressure)

    def flow(inputs: Inputs, fluid: Fluid, channel: Geometry, out: Reduced) -> tuple[Array | None, Array | None]:
        rate = measured(inputs, fluid, out)
        if key == "flow":
            return rate, None
        if key == "face_velocity":
            if channel.face_area is None:
                raise InputError(f'{place} has "face_velocity", which needs a "face_area" or a tube bank as "surface".')
            return rate * channel.face_area, None
        return (None if channel.flow_area is None else rate * channel.flow_area), rate

    return flow


def _bind_rate(
    table: FlowKeys, key: str, place: str, binder: Binder, t_in: Getter, pressure: Getter
) -> Callable[[Inputs, Fluid, Reduced], Array]:
    """The mass flow for the key `flow`, and the mass flux for a velocity."""
    spec, where = getattr(table, key), f"{place} {key}"
    if isinstance(spec, MeterTable):
        meter, words = bind_meter(spec, key, where, binder)
        t, p = _meter_state(table, place, binder, t_in, pressure)
        temperature = "the inlet temperature" if table.meter_temperature is None else "meter_temperature"
        state = f"{temperature} and {'the inlet pressure' if table.meter_pressure is None else 'meter_pressure'}"
        binder.definitions[f"Flow meter of {place}"] = f"{words}; fluid at {state}"
        return lambda inputs, fluid, out: meter(inputs, upstream(fluid, t(inputs), p(inputs), where, out), out)
    value = binder.key(table, key, place)
    if value.kind == "mass flow" or value.unit.reference:
        _warn_of_meter_keys(table, place, binder)
    if value.kind == "mass flow":
        return lambda inputs, *_: value(inputs)
    t, p = _meter_state(table, place, binder, t_in, pressure)

    def by_volume(inputs: Inputs, fluid: Fluid, out: Reduced) -> Array:
        t_meter, p_meter = value.unit.reference or (t(inputs), p(inputs))
        density = fluid.density(t_meter, p_meter)
        covered(fluid, blank(t_meter + p_meter, ~fluid.defined), density, out)
        return value(inputs) * density

    return by_volume


def _warn_of_meter_keys(table: FlowKeys, place: str, binder: Binder) -> None:
    binder.warnings += [
        UNUSED_KEY.finding(f"{place} {key} is not used: it is for an actual volume flow, a velocity or a meter's Δp.")
        for key in ("meter_temperature", "meter_pressure")
        if getattr(table, key) is not None
    ]


def _meter_state(table: FlowKeys, place: str, binder: Binder, t_in: Getter, pressure: Getter) -> tuple[Getter, Getter]:
    t_meter = binder.optional_key(table, "meter_temperature", place) or t_in
    if table.meter_pressure is not None:
        pressure = bind_absolute_pressure(table, "meter_pressure", place, binder)
    return t_meter, pressure
