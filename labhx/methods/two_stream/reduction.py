"""Two streams through an exchanger: duty, conductance and effectiveness, and friction on both sides."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.reduced import Reduced, blank
from labhx.physics import saturated
from labhx.physics.exchanger import log_mean, mean_difference
from labhx.physics.stream import (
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

    against = hot.saturated & (first.t_out > first.t_in), cold.saturated & (second.t_out < second.t_in)
    lmtd, factor = _mean_difference(exchanger.arrangement, first, second, against)
    difference = lmtd * factor
    known = ~np.isnan(first.t_in + first.t_out + second.t_in + second.t_out)
    crossed = np.isnan(difference) & known
    out.flag("temperature-cross", crossed, f"the arrangement {exchanger.arrangement} cannot reach these temperatures")
    conductance = out.reject(duty / difference, "temperature-cross", (duty <= 0) & ~crossed, "no heat passes")

    with np.errstate(divide="ignore", invalid="ignore"):
        rates = [np.abs((duty if s.gain is None else s.gain) / (s.t_out - s.t_in)) for s in (first, second)]
        least = np.where(against[0], rates[1], np.where(against[1], rates[0], np.minimum(*rates)))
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


def _mean_difference(arrangement: str, hot: _Side, cold: _Side, against: tuple[Mask, Mask]) -> tuple[Array, Array]:
    """`against` marks where a blend's temperature runs against its heat, as when Δp outweighs an evaporator's glide.

    The log means of counterflow and parallel flow hold there too. Other arrangements take the blend's mean temperature.
    """
    ends = [
        np.where(where, (side.t_in + side.t_out) / 2, t)
        for side, where in zip((hot, cold), against, strict=True)
        for t in (side.t_in, side.t_out)
    ]
    lmtd, factor = mean_difference(arrangement, *ends)
    either = against[0] | against[1]
    if arrangement in ("counterflow", "parallel") and np.any(either):
        facing = (cold.t_in, cold.t_out) if arrangement == "parallel" else (cold.t_out, cold.t_in)
        exact = log_mean(hot.t_in - facing[0], hot.t_out - facing[1])
        possible = ((hot.t_out <= hot.t_in) | against[0]) & ((cold.t_out >= cold.t_in) | against[1])
        lmtd = np.where(either, blank(exact, ~possible), lmtd)
        factor = 1 + 0 * lmtd
    return lmtd, factor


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
        return _Side(*saturated.reduce(stream, sign, out), out)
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
    return _Side(stream.t_in, blank(t_out, np.isnan(stream.pressure) & ~before), gain, out)
