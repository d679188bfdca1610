"""The tables of a heated channel, and how they feed its reduction."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from labhx.campaign.doubts import UNUSED_KEY, UNUSUAL_VALUE
from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import (
    Area,
    Conductivity,
    Current,
    Length,
    Position,
    Power,
    Temperature,
    Voltage,
)
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.core.quantities import at_stations
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.methods.heated_channel import reduction as heated_channel
from labhx.methods.heated_channel.reduction import Heater, Stations
from labhx.methods.method import Bound
from labhx.methods.shared import BalanceLimit, balance_limit, bind_single, with_stream
from labhx.physics.geometry import Geometry
from labhx.physics.stream import Stream

HEATER_BEYOND_TAPS = FindingKind(
    "heater-beyond-taps",
    "The heater reaches beyond the pressure taps, where the pressure is extrapolated.",
    "Check that `start` and `end` count from the inlet tap, and that `t_in` is measured upstream of the heater.",
    "low",
)


class HeaterTable(Strict):
    """The electrical heater, whose heat flux is uniform."""

    power: Power | None = None
    """The electrical power, unless `voltage` and `current` are given."""
    voltage: Voltage | None = None
    """The voltage across the heater."""
    current: Current | None = None
    """The current through the heater."""
    loss: Power = "0 W"
    """A measured heat loss, which is taken off the power. A negative one adds to the power, and gets a warning."""
    area: Area | None = None
    """The heated area. The default is the stream's `area` times the heated share of its length."""
    start: Position = "0 m"
    """Where the heated length begins, counted from the inlet tap."""
    end: Length | None = None
    """Where the heated length ends. The default is the stream's `length`."""
    direction: Literal["forward", "reverse"] = "forward"
    """Is "reverse" if the flow was turned round. Positions still count from the same tap, which is now the outlet."""
    depth: Position | None = None
    """How far below the surface the thermocouples lie."""
    conductivity: Conductivity | None = None
    """The wall's thermal conductivity k, which `depth` needs."""
    source: Literal["behind", "within"] = "behind"
    """With "behind", the heat passes the thermocouple, and the surface is q·depth/k colder. With "within", it arises in
    a wall whose insulated back carries the thermocouple, and the drop is half that."""
    balance_limit: BalanceLimit = "10 %"
    """The share by which power and the stream's duty may differ before a point is flagged `heat-balance`. It needs the
    stream's `t_out`."""


class StationTable(Strict):
    """One place along the channel where the wall's temperature is measured."""

    wall: Temperature
    """The wall's temperature."""
    position: Position
    """The distance from the inlet tap. It must lie within the heated length."""
    group: str = ""
    """A name by which a fit can `select`, such as "outer" or "central"."""
    depth: Position | None = None
    """The depth of this thermocouple, if it is not the one under `[heater]`."""


class HeatedChannelFile(CampaignFile):
    stream: StreamTable
    """The fluid, its flow and pressure drop, and the channel."""
    heater: HeaterTable
    """The heater."""
    station: list[StationTable] = Field(default_factory=list)
    """The places where the wall's temperature is measured."""


def bind(file: HeatedChannelFile, binder: Binder) -> Bound:
    table = file.heater
    properties = "at a station's static temperature and pressure; for ζ and a point's Re, at the channel's mean state"
    stream = bind_single(file.stream, binder, properties, needs_flow=True)
    _check_geometry(file, stream.geometry(binder.inputs))
    power, limit = _bind_power(table, binder), balance_limit(table, "[heater]", binder)
    area = binder.optional_key(table, "area", "[heater]")
    start = binder.key(table, "start", "[heater]")
    end = binder.optional_key(table, "end", "[heater]") or (lambda inputs: np.asarray(stream.geometry(inputs).length))
    places = [f"[[station]] {number}" for number in range(1, len(file.station) + 1)]
    pairs = list(zip(file.station, places, strict=True))
    walls = [binder.key(station, "wall", place) for station, place in pairs]
    positions = [binder.key(station, "position", place) for station, place in pairs]
    resistances = [_bind_burial(table, station, place, binder) for station, place in pairs]
    if not any(table.depth is not None or station.depth is not None for station in file.station):
        binder.warnings += [
            UNUSED_KEY.finding(f'[heater] {key} is not used: it is for a [[station]] whose thermocouple has a "depth".')
            for key in sorted(table.model_fields_set & {"depth", "conductivity", "source"})
        ]
    nominal = binder.inputs
    _check_positions(start(nominal), end(nominal), stream.geometry(nominal), [x(nominal) for x in positions], binder)
    binder.definitions["Film coefficient"] = "local: α = q/(T_wall − T_aw), with the adiabatic wall temperature T_aw"

    def reduce(measured: Stream, inputs: Inputs) -> Reduced:
        channel, first, last = measured.channel, start(inputs), end(inputs)

        def downstream(position: Array) -> Array:
            return np.asarray(channel.length) - position if table.direction == "reverse" else position

        heated = area(inputs) if area else np.asarray(channel.area) * (last - first) / np.asarray(channel.length)
        ends = downstream(first), downstream(last)
        heater = Heater(power(inputs), heated, np.minimum(*ends), np.maximum(*ends), limit)
        if not walls:
            return heated_channel.reduce(measured, heater, None)
        stated = _rows(positions, inputs)
        stations = Stations(_rows(walls, inputs), downstream(stated), _rows(resistances, inputs))
        out = heated_channel.reduce(measured, heater, stations)
        out.values[at_stations("position")] = stated
        return out

    return Bound(with_stream(stream, reduce), limit, [station.group for station in file.station])


def _rows(values: Sequence[Getter], inputs: Inputs) -> Array:
    return np.stack(np.broadcast_arrays(*(np.atleast_1d(value(inputs)) for value in values)))


def _check_geometry(file: HeatedChannelFile, geometry: Geometry) -> None:
    table = file.heater
    if geometry.length is None and (table.end is None or table.direction == "reverse" or file.stream.dp is not None):
        raise InputError('[stream] needs the key "length", the distance between the pressure taps.')
    if table.area is None and (geometry.area is None or geometry.length is None):
        raise InputError('[heater] needs the key "area", the surface that is heated.')


def _check_positions(start: Real, end: Real, geometry: Geometry, positions: Sequence[Array], binder: Binder) -> None:
    if np.any(end <= start):
        raise InputError('[heater] end must lie beyond start. For flow the other way, add direction = "reverse".')
    span = f"{np.nanmin(start) * 1e3:g} to {np.nanmax(end) * 1e3:g} mm"
    for number, position in enumerate(positions, 1):
        if np.any((position < start - 1e-9) | (position > end + 1e-9)):
            raise InputError(
                f"[[station]] {number} position, {np.nanmax(position) * 1e3:g} mm, lies outside the heated length, "
                f"{span}. All positions count from the same pressure tap."
            )
    if geometry.length is not None and np.any((start < 0) | (end > geometry.length + 1e-9)):
        text = (
            f"The heater, {span}, reaches beyond the pressure taps. The pressure is extrapolated there, and t_in is "
            "taken upstream of the heater."
        )
        binder.warnings.append(HEATER_BEYOND_TAPS.finding(text))


def _bind_power(table: HeaterTable, binder: Binder) -> Getter:
    loss = binder.key(table, "loss", "[heater]")
    if np.any(loss(binder.inputs) < 0):
        text = (
            f"[heater] loss ({loss.text}) is negative, so it adds to the heater's power. Heat that escapes counts as "
            "positive: check the sign, unless the surroundings warm the channel."
        )
        binder.warnings.append(UNUSUAL_VALUE.finding(text, remedy=""))
    if "loss" in table.model_fields_set:
        binder.definitions["Heat loss"] = f"{loss.text}, taken off the heater's power"
    if table.power is not None and table.voltage is None and table.current is None:
        power = binder.key(table, "power", "[heater]")
        return lambda inputs: power(inputs) - loss(inputs)
    if table.power is not None or table.voltage is None or table.current is None:
        raise InputError('[heater] needs either "power", or "voltage" and "current".')
    voltage = binder.key(table, "voltage", "[heater]")
    current = binder.key(table, "current", "[heater]")
    return lambda inputs: np.abs(voltage(inputs) * current(inputs)) - loss(inputs)


def _bind_burial(heater: HeaterTable, station: StationTable, place: str, binder: Binder) -> Getter:
    """The resistance between a buried thermocouple and the surface; half of it if the wall itself makes the heat."""
    table = heater if station.depth is None else station
    place = "[heater]" if station.depth is None else place
    if table.depth is None:
        return lambda inputs: np.zeros(())
    if heater.conductivity is None:
        raise InputError(f'{place} depth needs the wall\'s "conductivity" in [heater].')
    depth = binder.key(table, "depth", place)
    if np.any(depth(binder.inputs) < 0):
        raise InputError(f"{place} depth cannot be negative.")
    conductivity = binder.key(heater, "conductivity", "[heater]")
    share = 0.5 if heater.source == "within" else 1.0
    binder.definitions["Wall temperature"] = "at the surface, corrected for the depth of the thermocouples"
    return lambda inputs: share * depth(inputs) / conductivity(inputs)
