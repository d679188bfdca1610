"""The method `wall-temperature`."""

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional, subject
from labhx.campaign.inputs.blends import note_unknown_glide
from labhx.campaign.inputs.fluids import load_fluid
from labhx.campaign.inputs.pressures import absolute_pressure
from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.schema.tables import Amount, CampaignFile, ValueSpec
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.methods.method import FINNED, MEAN_PROPERTIES, Bound, Method, balance_limit, bind_resistance
from labhx.methods.single import bind_single, with_stream
from labhx.methods.wall_temperature import reduction as wall_temperature
from labhx.physics.stream import Stream


class WallTable(Strict):
    temperature: ValueSpec | None = None
    fluid: str | None = None
    pressure: ValueSpec | None = None
    ambient: ValueSpec | None = None
    resistance: ValueSpec | None = None
    balance_limit: Amount = "10 %"


class CoilStreamTable(HeatStreamTable):
    duty: ValueSpec | None = None
    fan_efficiency: ValueSpec = 1.0


class WallTemperatureFile(CampaignFile):
    stream: CoilStreamTable
    wall: WallTable


def bind(file: WallTemperatureFile, binder: Binder) -> Bound:
    table = file.stream
    if table.t_out is None and table.duty is None:
        raise InputError('[stream] needs "t_out" or "duty".')
    stream = bind_single(table, binder, MEAN_PROPERTIES, needs_flow=True)
    duty = binder.maybe(table.duty, "[stream] duty", "power")
    fan = binder.value(table.fan_efficiency, "[stream] fan_efficiency", "number")
    if np.any((fan(binder.inputs) <= 0) | (fan(binder.inputs) > 1)):
        raise InputError('[stream] fan_efficiency must lie between 0 and 1, as in 0.6 or "60 %".')
    temperature = _bind_wall_temperature(file.wall, binder)
    resistance = bind_resistance(file.wall.resistance, "[wall] resistance", stream.area(binder.inputs), binder)
    limit = balance_limit(file.wall.balance_limit, "[wall]", binder)
    if stream.geometry(binder.inputs).fin_area is not None:
        binder.definitions["Film coefficient"] = FINNED

    def reduce(measured: Stream, inputs: Inputs) -> Reduced:
        wall = wall_temperature.Wall(temperature(inputs), resistance(inputs), limit)
        return wall_temperature.reduce(measured, wall, optional(duty, inputs), fan(inputs))

    return Bound(with_stream(stream, reduce), limit)


def _bind_wall_temperature(table: WallTable, binder: Binder) -> Getter:
    if table.temperature is not None and table.fluid is None and table.pressure is None:
        return binder.value(table.temperature, "[wall] temperature", "temperature")
    if table.temperature is not None or table.fluid is None or table.pressure is None:
        raise InputError('[wall] needs either "temperature", or the "fluid" and "pressure" that are at saturation.')
    with subject("[wall] fluid"):
        fluid = load_fluid(table.fluid, binder.files)
    pressure = absolute_pressure(table.pressure, "[wall] pressure", table.ambient, "[wall]", binder)
    binder.definitions["Wall temperature"] = f"the saturation temperature of {fluid.description}"
    nominal = pressure(binder.inputs)
    advice = 'Measure the wall\'s "temperature", or use the method two-stream with a saturated side.'
    note_unknown_glide(fluid, fluid.glide(nominal), "[wall]", advice, binder)
    none = np.isnan(fluid.saturation(nominal).temperature) & ~np.isnan(nominal)
    binder.screening.flag("out-of-range", none, f"{fluid.name} has no saturation temperature at [wall] pressure")
    return lambda inputs: fluid.saturation(pressure(inputs)).temperature


METHOD = Method(WallTemperatureFile, bind)
