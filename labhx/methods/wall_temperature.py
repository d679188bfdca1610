"""The method `wall-temperature`: one stream against a wall of known temperature, as in a finned coil (Karmo, 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional
from labhx.campaign.inputs.blends import note_unknown_glide
from labhx.campaign.inputs.fluids import load_fluid
from labhx.campaign.inputs.pressures import bind_absolute_pressure
from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.places import subject
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import Number, Power, Pressure, Resistance, Temperature, UsedFor
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced, blank
from labhx.figures.charts import FINS, POINTS, against
from labhx.figures.plot import Panel, Plot
from labhx.files.tomlfile import Strict
from labhx.methods.drafts import GEOMETRY_LINES, Clue, Plan, of_kind, single_stream, waiting_fits, wall_temperatures
from labhx.methods.method import Bound, Method
from labhx.methods.shared import (
    FINNED,
    GEOMETRY,
    MEAN_PROPERTIES,
    BalanceLimit,
    balance_limit,
    bind_resistance,
    bind_single,
    with_stream,
)
from labhx.physics.exchanger import log_mean
from labhx.physics.fins import film_coefficient, fin_efficiency
from labhx.physics.stream import (
    Stream,
    enthalpy_rise,
    film_numbers,
    friction,
    heat_balance,
    mean_state,
    outlet_from_gain,
    screen,
    single_phase,
    through_pack,
    wall_phase,
)


class WallTable(Strict):
    """The wall, which has one temperature all over."""

    temperature: Temperature | None = None
    """The temperature of the whole wall, at the roots of the fins."""
    fluid: str | None = None
    """Instead of `temperature`: the wall is at the saturation temperature of this fluid."""
    pressure: Pressure | None = None
    """The pressure at which `fluid` is saturated."""
    ambient: Pressure | None = None
    """The barometer's reading, if `pressure` is in a gauge unit."""
    resistance: Annotated[Resistance, UsedFor(("alpha",), 'it is for α, which needs the "area" of [stream]')] | None = (
        None
    )
    """What lies between that temperature and the surface, such as an inner film and the tube: in K/W, or in m²·K/W on
    the whole outer area, fins included. The default is 0."""
    balance_limit: BalanceLimit = "10 %"
    """The share by which the two duties may differ before a point is flagged `heat-balance`."""


class CoilStreamTable(HeatStreamTable):
    duty: Power | None = None
    """The heat that passes, above zero whether the wall heats or cools. It may stand for `t_out`; with both, Q is the
    mean of the two duties, and there is a `balance`."""
    fan_efficiency: Annotated[Number, UsedFor(("fan_power",), 'it is for the fan power, which needs "dp"')] = 1.0
    """The efficiency of the fan, between 0 and 1, for `fan_power`."""


class WallTemperatureFile(CampaignFile):
    stream: CoilStreamTable
    """The fluid that passes the wall, and the surface."""
    wall: WallTable
    """The wall."""


def bind(file: WallTemperatureFile, binder: Binder) -> Bound:
    table = file.stream
    if table.t_out is None and table.duty is None:
        raise InputError('[stream] needs "t_out" or "duty".')
    stream = bind_single(table, binder, MEAN_PROPERTIES, needs_flow=True)
    duty = binder.optional_key(table, "duty", "[stream]")
    fan = binder.key(table, "fan_efficiency", "[stream]")
    if np.any((fan(binder.inputs) <= 0) | (fan(binder.inputs) > 1)):
        raise InputError('[stream] fan_efficiency must lie between 0 and 1, as in 0.6 or "60 %".')
    temperature = _bind_wall_temperature(file.wall, binder)
    resistance = bind_resistance(file.wall, "resistance", "[wall]", stream.area(binder.inputs), binder)
    limit = balance_limit(file.wall, "[wall]", binder)
    if stream.geometry(binder.inputs).fin_area is not None:
        binder.definitions["Film coefficient"] = FINNED

    def reduce_stream(measured: Stream, inputs: Inputs) -> Reduced:
        wall = Wall(temperature(inputs), resistance(inputs), limit)
        return reduce(measured, wall, optional(duty, inputs), fan(inputs))

    return Bound(with_stream(stream, reduce_stream), limit)


def _bind_wall_temperature(table: WallTable, binder: Binder) -> Getter:
    if table.temperature is not None and table.fluid is None and table.pressure is None:
        return binder.key(table, "temperature", "[wall]")
    if table.temperature is not None or table.fluid is None or table.pressure is None:
        raise InputError('[wall] needs either "temperature", or the "fluid" and "pressure" that are at saturation.')
    with subject("[wall] fluid"):
        fluid = load_fluid(table.fluid, binder.files)
    pressure = bind_absolute_pressure(table, "pressure", "[wall]", binder)
    binder.definitions["Wall temperature"] = f"the saturation temperature of {fluid.description}"
    nominal = pressure(binder.inputs)
    advice = 'Measure the wall\'s "temperature", or use the method two-stream with a saturated side.'
    note_unknown_glide(fluid, fluid.glide(nominal), "[wall]", advice, binder)
    none = np.isnan(fluid.saturation(nominal).temperature) & ~np.isnan(nominal)
    binder.screening.flag("out-of-range", none, f"{fluid.name} has no saturation temperature at [wall] pressure")
    return lambda inputs: fluid.saturation(pressure(inputs)).temperature


@dataclass(frozen=True)
class Wall:
    """`resistance` (K/W) lies between the place where `temperature` holds and the surface."""

    temperature: Array
    resistance: Real = 0.0
    balance_limit: float = 0.1


def reduce(stream: Stream, wall: Wall, duty: Array | None = None, fan_efficiency: Real = 1.0) -> Reduced:
    """α = Q/((A_tube + η_fin A_fin)·LMTD), solved together with η_fin. `duty` is a magnitude."""
    out = Reduced()
    stream = screen(stream, out)
    assert stream.flow is not None
    flow, t_out, sign = stream.flow, stream.t_out, np.sign(wall.temperature - stream.t_in)
    if duty is not None:
        duty = out.reject(duty, "impossible", duty <= 0, "the duty is not above zero: give its magnitude")
    if t_out is None:
        assert duty is not None
        enthalpy = stream.fluid.enthalpy
        most = flow * np.abs(enthalpy(wall.temperature, stream.p_out) - enthalpy(stream.t_in, stream.pressure))
        duty = out.reject(
            duty, "temperature-cross", duty >= most, "the duty would take the stream past the wall's temperature"
        )
        t_out = outlet_from_gain(stream, sign * duty, out)
    wet = wall_phase(stream.fluid, stream.t_in, wall.temperature, stream.pressure, out, known=True)
    stream = single_phase(replace(stream, pressure=blank(stream.pressure, wet)), t_out, out)
    if stream.dp is not None:
        power = flow / stream.fluid.density(stream.t_in, stream.pressure) * stream.dp / fan_efficiency
        out.put(fan_power=out.reject(power, "impossible", power < 0, "Δp is negative, so it gives no fan power"))
    measured = stream.t_out is not None
    stream, t_out = through_pack(stream, t_out, out)
    assert stream.flow is not None
    state = mean_state(stream, (stream.t_in + t_out) / 2, out)
    own = sign * stream.flow * enthalpy_rise(stream, t_out, state, out)
    if measured and duty is not None:
        heat_balance(duty, own, wall.balance_limit, out)
        heat: Array = (duty + own) / 2
    else:
        heat = own if duty is None else duty

    first, last = sign * (wall.temperature - stream.t_in), sign * (wall.temperature - t_out)
    crossed = (last <= 0) | (last >= first) | (heat <= 0)
    reason = "the outlet does not lie between the inlet and the wall temperature"
    lmtd = out.reject(log_mean(first, last), "temperature-cross", crossed & ~np.isnan(own), reason) + 0 * own
    conductance = heat / lmtd
    out.put(Q=heat, UA=conductance, LMTD=lmtd, NTU=(first - last) / lmtd, effectiveness=1 - last / first + 0 * lmtd)
    out.put(t_in=stream.t_in, t_out=t_out, t_wall=wall.temperature, wall_resistance=wall.resistance)
    friction(stream, stream.t_in, t_out, state.density, out)
    _film(stream, conductance, wall.resistance, state.conductivity, out)
    return out


def _film(stream: Stream, conductance: Array, resistance: Real, conductivity: Array, out: Reduced) -> None:
    channel, values = stream.channel, out.values
    if channel.area is None:
        return
    rest = 1 / conductance - resistance
    film = 1 / out.reject(rest, "impossible", rest <= 0, "the wall resistance is above the whole measured resistance")
    if channel.fin_area is None or channel.fin_factor is None:
        alpha: Array = film / channel.area
    else:
        alpha = film_coefficient(film, channel.area, channel.fin_area, channel.fin_factor)
        out.put(fin_efficiency=fin_efficiency(alpha, channel.fin_factor))
    out.put(alpha=alpha, U=conductance / channel.area)
    if "Re" in values and channel.hydraulic_diameter is not None:
        out.put(**film_numbers(alpha * channel.hydraulic_diameter / conductivity, values["Re"], values["Pr"]))
        if "zeta" in values:
            out.put(merit=values["St"] ** 3 / values["zeta"])


_COMPARED_BY = {
    "St": "",
    "j": "",
    "fin_efficiency": FINS,
    "merit": "The higher St³/ζ, the less area a given duty needs at a given fan power.",
    "fan_power": "Volume flow times pressure drop, over the fan's efficiency if the campaign gives one.",
}
"""The results by which a designer compares surfaces, each with its note."""


def panels(analysis: Analysis) -> list[Panel]:
    """Each of those results against Re."""
    return [panel for name, note in _COMPARED_BY.items() for panel in against(analysis, "Re", name, note)]


def draft(clues: Sequence[Clue]) -> Plan | None:
    """One stream, with a power, or with a wall and an outlet temperature."""
    stream, walls, power = single_stream(clues), wall_temperatures(clues), of_kind(clues, "power")
    if stream is None or not (power or (walls and stream["t_out"])):
        return None
    return Plan(
        rank=30,
        tables={"stream": stream | {"duty": power[:1]}, "wall": {"temperature": walls}},
        hints={
            "stream": GEOMETRY_LINES,
            "wall": '# temperature = "40 degC"    # needed, unless a column is named above',
        },
        closing=waiting_fits(heat=True, friction=bool(stream["dp"])),
    )


METHOD = Method(
    name="wall-temperature",
    purpose="One stream against a wall of known temperature, such as a coil in a wind tunnel.",
    file=WallTemperatureFile,
    bind=bind,
    draft=draft,
    internal=(*GEOMETRY, "wall_resistance"),
    figures=[Plot("surface", "Performance of the surface", panels, POINTS, order=55)],
    needs={"Nu": 'needs Nu, and so "area", "hydraulic_diameter" and "flow_area" in [stream], or a "surface".'},
    balance_between=("the duty that the campaign gives", "the duty from the stream's temperatures"),
)
