"""Two streams through an exchanger: duty, conductance and effectiveness, and friction on both sides."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.arrays import Array, Real
from labhx.physics.exchanger import mean_difference
from labhx.reduction.reduced import Reduced, blank
from labhx.reduction.stream import Stream, enthalpy_rise, friction, heat_balance, mean_state, screen, single_phase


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


def reduce(hot: Stream, cold: Stream, exchanger: Exchanger) -> Reduced:
    """UA = Q/(F·LMTD). One side may lack its flow or its outlet temperature, which the other's duty then gives."""
    if _measures_duty(hot):
        first = _side(hot)
        second = _side(cold, first.gain)
    else:
        second = _side(cold)
        first = _side(hot, second.gain)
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
        least = np.minimum(*rates)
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
    return stream.flow is not None and stream.t_out is not None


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


def _side(stream: Stream, other_gain: Array | None = None) -> _Side:
    out = Reduced()
    measured = _measures_duty(stream)
    stream = screen(stream, out)
    t_out = stream.t_out
    if t_out is None:
        assert stream.flow is not None
        assert other_gain is not None
        h_out = stream.fluid.enthalpy(stream.t_in, stream.pressure) - other_gain / stream.flow
        t_out = stream.fluid.temperature(h_out, stream.p_out, stream.t_in)
        reason = "no single-phase outlet state matches the other side's duty"
        out.flag("phase-change", np.isnan(t_out) & ~np.isnan(h_out), reason)
    before = np.isnan(stream.pressure)
    stream = single_phase(stream, t_out, out)
    state = mean_state(stream, (stream.t_in + t_out) / 2, out)
    rise = enthalpy_rise(stream, t_out, state, out)
    if stream.flow is None and other_gain is not None:
        flow = -other_gain / blank(rise, rise == 0)
        stream = replace(stream, flow=blank(flow, flow <= 0))
        mean_state(stream, (stream.t_in + t_out) / 2, out)
    friction(stream, stream.t_in, t_out, state.density, out)
    diameter = stream.channel.hydraulic_diameter
    out.put(
        flow=stream.flow,
        t_in=stream.t_in,
        t_out=t_out,
        dp=stream.dp,
        area=stream.channel.area,
        alpha_per_Nu=None if diameter is None else state.conductivity / diameter,
    )
    gain = stream.flow * rise if measured and stream.flow is not None else None
    return _Side(stream.t_in, blank(t_out, np.isnan(stream.pressure) & ~before), gain, out)
