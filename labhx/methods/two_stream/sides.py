"""Each stream of an exchanger on its own: its end temperatures, its duty, its mean state and its friction."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.reduced import Reduced, blank
from labhx.physics import saturated
from labhx.physics.stream import (
    Stream,
    enthalpy_rise,
    friction,
    mean_state,
    outlet_from_gain,
    screen,
    single_phase,
    through_pack,
    wall_phase,
)


@dataclass(frozen=True)
class Side:
    """One reduced side. `gain` is the heat that it takes up, or None if that was not measured."""

    stream: Stream
    t_in: Array
    t_out: Array
    gain: Array | None
    reduced: Reduced


FirstSides: TypeAlias = dict[int, tuple[Stream, Side]]
"""The sides as they were first reduced. Most sources of error act on one side, and leave the other as it is."""


def reduce_sides(hot: Stream, cold: Stream, loss: Real, first_sides: FirstSides) -> Mapping[str, Side]:
    """One side may lack its flow or its outlet temperature. The other's duty and the heat `loss` then give it."""

    def side(stream: Stream, sign: int, other: Side | None = None) -> Side:
        if not _measures_duty(stream):
            assert other is not None
            assert other.gain is not None
            return _side(stream, sign, other.gain + loss)
        if sign not in first_sides:
            first_sides[sign] = stream, _side(stream, sign)
        return first_sides[sign][1] if stream.same_as(first_sides[sign][0]) else _side(stream, sign)

    if _measures_duty(hot):
        first = side(hot, -1)
        second = side(cold, 1, first)
    else:
        second = side(cold, 1)
        first = side(hot, -1, second)
    if hot.fluid.dew_point(hot.pressure) is not None:
        first = replace(first, reduced=Reduced(first.reduced.values, [*first.reduced.flags]))
        wall_phase(hot.fluid, hot.t_in, second.t_in, hot.pressure, first.reduced)
    return {"hot": first, "cold": second}


def _measures_duty(stream: Stream) -> bool:
    return stream.flow is not None and (stream.t_out is not None or stream.saturated)


def _side(stream: Stream, sign: int, other_gain: Array | None = None) -> Side:
    """`sign` is that of the heat which this side takes up."""
    out = Reduced()
    measured = _measures_duty(stream)
    stream = screen(stream, out)
    if stream.saturated:
        return Side(stream, *saturated.reduce(stream, sign, out), out)
    t_out = stream.t_out
    if t_out is None:
        assert other_gain is not None
        t_out = outlet_from_gain(stream, -other_gain, out)
    before = np.isnan(stream.pressure)
    stream = single_phase(stream, t_out, out)
    if stream.flow is None and other_gain is not None:
        enthalpy = stream.fluid.enthalpy
        flow = -other_gain / (enthalpy(t_out, stream.p_out) - enthalpy(stream.t_in, stream.pressure))
        reason = "no flow gives this side's change of temperature with the other side's duty"
        stream = replace(stream, flow=out.reject(flow, "temperature-cross", (flow <= 0) | np.isinf(flow), reason))
        out.put(flow=stream.flow)
    stream, t_out = through_pack(stream, t_out, out)
    state = mean_state(stream, (stream.t_in + t_out) / 2, out)
    rise = enthalpy_rise(stream, t_out, state, out)
    friction(stream, stream.t_in, t_out, state.density, out)
    diameter = stream.channel.hydraulic_diameter
    out.put(t_in=stream.t_in, t_out=t_out, alpha_per_Nu=None if diameter is None else state.conductivity / diameter)
    gain = stream.flow * rise if measured and stream.flow is not None else None
    return Side(stream, stream.t_in, blank(t_out, np.isnan(stream.pressure) & ~before), gain, out)
