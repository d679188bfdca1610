"""Two streams through an exchanger: duty, conductance and effectiveness, and friction on both sides."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from labhx.arrays import Array, Real
from labhx.physics.exchanger import mean_difference
from labhx.reduction.reduced import Reduced, blank
from labhx.reduction.stream import (
    Stream,
    enthalpy_rise,
    friction,
    heat_balance,
    mean_state,
    outlet_from_gain,
    screen,
    single_phase,
    through_pack,
    wall_phase,
)

_WRONG_SIDE = 5.0
"""In K. It leaves room for sensor errors and for the fall of the saturation temperature with pressure."""


@dataclass(frozen=True)
class Exchanger:
    """`hot_weight` is the hot side's share in the duty that is reported; `wall_resistance` is in K/W."""

    arrangement: str
    area: Real | None = None
    wall_resistance: Real = 0.0
    hot_weight: Real = 0.5
    balance_limit: float = 0.1


@dataclass(frozen=True)
class _Side:
    """One reduced side. `gain` is the heat that it takes up, or None if that was not measured."""

    t_in: Array
    t_out: Array
    gain: Array | None
    reduced: Reduced


Sides: TypeAlias = dict[int, tuple[Stream, _Side]]
"""The sides as they were first reduced. Most sources of error act on one side, and leave the other as it is."""


def reduce(hot: Stream, cold: Stream, exchanger: Exchanger, nominal: Sides) -> Reduced:
    """UA = Q/(F·LMTD). One side may lack its flow or its outlet temperature, which the other's duty then gives."""

    def side(stream: Stream, sign: int, other_gain: Array | None = None) -> _Side:
        if not _measures_duty(stream):
            return _side(stream, sign, other_gain)
        if sign not in nominal:
            nominal[sign] = stream, _side(stream, sign)
        return nominal[sign][1] if stream.same_as(nominal[sign][0]) else _side(stream, sign)

    if _measures_duty(hot):
        first = side(hot, -1)
        second = side(cold, 1, first.gain)
    else:
        second = side(cold, 1)
        first = side(hot, -1, second.gain)
    if hot.fluid.dew_point(hot.pressure) is not None:
        first = replace(first, reduced=Reduced(first.reduced.values, [*first.reduced.flags]))
        wall_phase(hot.fluid, hot.t_in, second.t_in, hot.pressure, first.reduced)
    out = Reduced()
    out.add_side("hot", first.reduced)
    out.add_side("cold", second.reduced)
    given, taken = None if first.gain is None else -first.gain, second.gain
    duty = _duty(given, taken, exchanger, out)

    lmtd, factor = mean_difference(exchanger.arrangement, first.t_in, first.t_out, second.t_in, second.t_out)
    difference = lmtd * factor
    known = ~np.isnan(first.t_in + first.t_out + second.t_in + second.t_out)
    crossed = np.isnan(difference) & known
    out.flag("temperature-cross", crossed, f"the arrangement {exchanger.arrangement} cannot reach these temperatures")
    conductance = out.reject(duty / difference, "temperature-cross", (duty <= 0) & ~crossed, "no heat passes")

    with np.errstate(divide="ignore", invalid="ignore"):
        rates = [np.abs((duty if s.gain is None else s.gain) / (s.t_out - s.t_in)) for s in (first, second)]
        least = rates[0] if cold.saturated else rates[1] if hot.saturated else np.minimum(*rates)
        least = blank(least, np.isnan(conductance) | (least == 0))
        effectiveness = duty / (least * (first.t_in - second.t_in))
    reason = "the wall resistance is above the whole measured resistance"
    wall = out.reject(exchanger.wall_resistance, "impossible", conductance * exchanger.wall_resistance >= 1, reason)
    out.put(
        Q=duty,
        Q_hot=given,
        Q_cold=taken,
        UA=conductance,
        U=None if exchanger.area is None else conductance / exchanger.area,
        NTU=conductance / least,
        effectiveness=effectiveness,
        LMTD=blank(lmtd, crossed),
        F=factor,
        wall_resistance=wall,
        resistance=1 / conductance,
    )
    return out


def _measures_duty(stream: Stream) -> bool:
    return stream.flow is not None and (stream.t_out is not None or stream.saturated)


def _duty(given: Array | None, taken: Array | None, exchanger: Exchanger, out: Reduced) -> Array:
    if given is None or taken is None:
        measured = taken if given is None else given
        if measured is None:
            raise ValueError("one side needs both its flow and its outlet temperature")
        return measured
    heat_balance(given, taken, exchanger.balance_limit, out)
    weight = exchanger.hot_weight
    if np.ndim(weight) == 0 and weight in (0, 1):
        return given if weight else taken
    return weight * given + (1 - weight) * taken


def _side(stream: Stream, sign: int, other_gain: Array | None = None) -> _Side:
    """`sign` is that of the heat which this side takes up."""
    out = Reduced()
    measured = _measures_duty(stream)
    stream = screen(stream, out)
    if stream.saturated:
        return _saturated_side(stream, sign, out)
    t_out = stream.t_out
    if t_out is None:
        assert other_gain is not None
        t_out = outlet_from_gain(stream, -other_gain, out)
    before = np.isnan(stream.pressure)
    stream = single_phase(stream, t_out, out)
    if stream.flow is None and other_gain is not None:
        enthalpy = stream.fluid.enthalpy
        flow = -other_gain / (enthalpy(t_out, stream.p_out) - enthalpy(stream.t_in, stream.pressure))
        stream = replace(stream, flow=blank(flow, (flow <= 0) | np.isinf(flow)))
        out.put(flow=stream.flow)
    stream, t_out = through_pack(stream, t_out, out)
    state = mean_state(stream, (stream.t_in + t_out) / 2, out)
    rise = enthalpy_rise(stream, t_out, state, out)
    friction(stream, stream.t_in, t_out, state.density, out)
    diameter = stream.channel.hydraulic_diameter
    out.put(t_in=stream.t_in, t_out=t_out, alpha_per_Nu=None if diameter is None else state.conductivity / diameter)
    gain = stream.flow * rise if measured and stream.flow is not None else None
    return _Side(stream.t_in, blank(t_out, np.isnan(stream.pressure) & ~before), gain, out)


def _saturated_side(stream: Stream, sign: int, out: Reduced) -> _Side:
    """A side that condenses or evaporates wholly. Superheat and subcooling count in its duty, not in the log mean."""
    fluid, pressure = stream.fluid, stream.p_mean
    t = fluid.saturation(pressure).temperature
    reason = f"{fluid.name} has no saturation temperature at this pressure"
    out.flag("out-of-range", np.isnan(t) & ~np.isnan(pressure), reason)
    for measured, direction in ((stream.t_in, -sign), (stream.t_out, sign)):
        if measured is not None:
            reason = f"an end is over {_WRONG_SIDE:g} K on the wrong side of saturation for a complete change of phase"
            t = out.reject(t, "phase-change", direction * (measured - t) < -_WRONG_SIDE, reason)
    out.put(t_in=t, t_out=t, saturated=1.0)
    if stream.flow is None:
        return _Side(t, t, None, out)

    def enthalpy(measured: Array | None, direction: int) -> Array:
        saturated = fluid.saturated_enthalpy(pressure, float(direction > 0))
        if measured is None:
            return saturated
        return np.where(direction * (measured - t) <= 0.1, saturated, fluid.enthalpy(measured, pressure))

    return _Side(t, t, stream.flow * (enthalpy(stream.t_out, sign) - enthalpy(stream.t_in, -sign)), out)
