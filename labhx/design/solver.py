"""Rating and sizing, by iteration on all variants of a case at once."""

from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.design.case import Case, Side, nominal
from labhx.design.passage import NoOutletError, NoValueError, Passage, passage
from labhx.design.reading import Demand
from labhx.physics.axial import axial_effectiveness
from labhx.physics.cells import network_effectiveness
from labhx.physics.exchanger import ARRANGEMENTS, hot_effectiveness

_TOLERANCE = 1e-8
_ROUNDS = 300
_UNSETTLED = "The calculation does not settle. The properties may change too fast, or a law may have a step here."


class _UnsettledError(InputError):
    """The iteration found no solution."""


@dataclass(frozen=True)
class Rating:
    hot: Passage
    cold: Passage
    values: dict[str, Array]


def _transfer(case: Case, hot: Passage, cold: Passage, duty: Array, longer: Real = 1.0) -> Array:
    """The heat that passes, if a side's capacity rate is its duty over its temperature change."""
    span = case.hot.t_in - case.cold.t_in
    fall, rise = (np.maximum(x, 1e-9 * span) for x in (case.hot.t_in - hot.t_pack, cold.t_pack - case.cold.t_in))
    if case.hot.flow is None or case.cold.flow is None:
        rate = duty / (rise if case.hot.flow is None else fall)
        return -np.expm1(-longer / (hot.resistance + case.wall + cold.resistance) / rate) * rate * span
    rate, ratio = duty / fall, rise / fall
    ntu = longer / (hot.resistance + case.wall + cold.resistance) / rate
    if case.axial is not None:
        first, second = (longer / (side.resistance + case.wall / 2) / rate for side in (hot, cold))
        p = axial_effectiveness(first, second, ratio, case.axial / longer / rate)
    elif case.cells:
        p = network_effectiveness(case.arrangement, *case.cells, ntu, ratio)
    else:
        p = hot_effectiveness(case.arrangement, ntu, ratio)
    return p * rate * span


def _choked(side: Side) -> InputError:
    assert side.flow is not None
    return InputError(
        f"[{side.name}] The channel is choked: {nominal(side.flow.pressure) / 1e5:.4g} bar at the inlet cannot drive "
        f"{nominal(side.flow.mass):.4g} kg/s through it. Enlarge the flow area, or raise the pressure."
    )


def _settled(new: Real, old: Real, floor: Real = 0.0) -> bool:
    return bool(np.all(np.abs(new - old) <= _TOLERANCE * np.abs(new) + floor))


def rate_case(case: Case) -> Rating:
    """The duty that the exchanger passes with the properties, films and Δp of that same duty."""
    span = case.hot.t_in - case.cold.t_in
    rates = [s.flow.mass * s.flow.fluid.state(s.t_in, s.flow.pressure).cp for s in case.sides if s.flow]
    duty, good, failures = 0.3 * np.min(rates, axis=0) * span, 0 * span, 0
    drops: list[Real] = [0.0, 0.0]
    for i in range(_ROUNDS):
        try:
            hot, cold = (passage(side, duty, dp) for side, dp in zip(case.sides, drops, strict=True))
        except NoOutletError:  # An early guess may overshoot.
            if (failures := failures + 1) > 15:
                raise
            duty = (duty + good) / 2
            continue
        new_drops = [state.values.get("dp", 0.0) for state in (hot, cold)]
        for side, state, dp in zip(case.sides, (hot, cold), new_drops, strict=True):
            if side.flow and np.any((dp >= side.flow.pressure) | (state.values.get("Mach", 0.0) >= 1)):
                raise _choked(side)
        passed = _transfer(case, hot, cold, duty)
        if _settled(passed, duty) and all(_settled(a, b, 1e-9) for a, b in zip(new_drops, drops, strict=True)):
            change = np.maximum(case.hot.t_in - hot.values["t_out"], cold.values["t_out"] - case.cold.t_in)
            conductance = 1 / (hot.resistance + case.wall + cold.resistance) + 0 * span
            values = {"Q": duty, "effectiveness": change / span, "UA": conductance}
            values |= {f"{k}_{name}": v for name, s in (("hot", hot), ("cold", cold)) for k, v in s.values.items()}
            return Rating(hot, cold, values)
        good, duty, drops = duty, passed if i < 30 else duty + 0.3 * (passed - duty), new_drops
    for side, state in zip(case.sides, (hot, cold), strict=True):
        if np.any(state.values.get("Mach", 0.0) > 0.6):
            raise _choked(side)
    raise _UnsettledError(_UNSETTLED)


def _heat_to(side: Side, t: Array, dp: Real) -> Array:
    """The duty that takes a side to `t`; infinite where that is unknown."""
    if side.flow is None:
        return np.inf + t
    enthalpy, p = side.flow.fluid.enthalpy, side.flow.pressure
    heat = side.sign * side.flow.mass * (enthalpy(t, p - dp) - enthalpy(side.t_in, p))
    return np.where(np.isnan(heat), np.inf, heat)


def _duty(case: Case, demand: Demand, drops: list[Real]) -> Array:
    def heat(share: Real) -> Array:
        change = share * (case.hot.t_in - case.cold.t_in)
        return np.minimum(*(_heat_to(s, s.t_in + s.sign * change, dp) for s, dp in zip(case.sides, drops, strict=True)))

    if demand.quantity in ("Q", "effectiveness"):
        duty = demand.value if demand.quantity == "Q" else heat(demand.value)
    else:
        i = int(demand.quantity == "t_out_cold")
        duty = _heat_to(case.sides[i], demand.value, drops[i])
    if not np.all((duty > 0) & (duty < np.inf)):
        raise InputError("[size] The outlet that is asked for is saturated, or outside the fluid's property model.")
    if np.any(duty >= (most := heat(1.0))):
        raise InputError(
            f"[size] No exchanger can reach a duty of {nominal(duty) / 1e3:.4g} kW: with {nominal(most) / 1e3:.4g} kW, "
            "one stream leaves at the other's inlet temperature."
        )
    return duty


def _lengthening(case: Case, hot: Passage, cold: Passage, duty: Array) -> Array:
    """The logarithm of the least factor on the length that passes `duty` with these films."""

    def excess(x: Array) -> Array:
        return _transfer(case, hot, cold, duty, np.exp(x)) / duty - 1

    span = case.hot.t_in - case.cold.t_in
    low = np.log(duty / span * (hot.resistance + case.wall + cold.resistance))  # No mean difference exceeds the span.
    steps = np.concatenate([np.arange(0, 4, 0.1), np.arange(4, 10.1, 0.5)])
    scan = excess(low + steps[:, None])
    if not np.all(np.any(scan > 0, axis=0)):
        cells = "these cells of " if case.cells else ""
        gap = ", past this bypass," if case.hot.share or case.cold.share else ""
        raise InputError(
            f"[size] The arrangement ({cells}{ARRANGEMENTS[case.arrangement].description}){gap} cannot reach a duty of "
            f"{nominal(duty) / 1e3:.4g} kW at any size: its limit is about "
            f"{nominal(duty) * (1 + np.nanmax(scan[:, 0])) / 1e3:.3g} kW. Ask for less, or change the arrangement."
        )
    first = np.maximum(np.argmax(scan > 0, axis=0), 1)
    low, high = low + steps[first - 1], low + steps[first]
    for _ in range(14):
        middle = (low + high) / 2
        enough = excess(middle) > 0
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    below, above = excess(low), excess(high)
    return low + (high - low) * below / (below - above)


def _refuse_if_bypass_limits(case: Case, duty: Array) -> None:
    for side, other in (case.sides, case.sides[::-1]):
        if side.share:
            share = passage(side, duty / 10, 0.0).values["pack_share"]
            if np.any(duty >= share * _heat_to(side, other.t_in, 0.0)):
                raise InputError(
                    f"[size] No size can reach a duty of {nominal(duty) / 1e3:.4g} kW, as only about "
                    f"{100 * nominal(share):.0f} % of [{side.name}] passes the pack. Ask for less, or seal the bypass."
                )


def size_case(case: Case, demand: Demand) -> tuple[Array, Array, str]:
    """The factors on the flow areas and the lengths that meet the demand, and the limit of Δp that governs."""
    ones = np.ones_like(demand.value)
    try:
        return _size_from(ones, case, demand)
    except (NoValueError, _UnsettledError):
        if not demand.limits:
            raise
    # A formula may be useless far outside its range, where the dimensions that were given happen to start.
    return _size_from(_width_within_range(case) * ones, case, demand)


def _width_within_range(case: Case) -> float:
    """The factor on the flow areas that brings Re near the middle of the laws' ranges."""
    factors = []
    for side in case.sides:
        g, flow = side.geometry, side.flow
        if flow and g.flow_area is not None and g.hydraulic_diameter is not None:
            viscosity = flow.fluid.state(side.t_in, flow.pressure).viscosity
            reynolds = nominal(flow.mass / g.flow_area * g.hydraulic_diameter / viscosity)
            ranges = [used.law.range.get("Re", (0, np.inf)) for used in (side.heat, side.friction) if used]
            factors += [reynolds / np.sqrt(low * high) for low, high in ranges if low > 0 and high < np.inf]
    return float(np.exp(np.mean(np.log(factors or [1.0]))))


def _size_from(wide: Array, case: Case, demand: Demand) -> tuple[Array, Array, str]:
    long = np.ones_like(wide)
    drops: list[Real] = [0.0, 0.0]
    governs = ""
    for _ in range(_ROUNDS):
        now, duty = case.scaled(wide, long), _duty(case, demand, drops)
        try:
            hot, cold = (passage(side, duty, dp) for side, dp in zip(now.sides, drops, strict=True))
        except NoOutletError:
            _refuse_if_bypass_limits(now, duty)
            raise
        longer = _lengthening(now, hot, cold, duty)
        found = {"hot": hot.values.get("dp", 0 * wide), "cold": cold.values.get("dp", 0 * wide)}
        wider, used = 0 * wide, np.ones_like(wide)
        if demand.limits:
            shares = {
                key: np.sum([found[name] / allowed for name, allowed in limit.items()], axis=0)
                for key, limit in demand.limits.items()
            }
            governs = max(shares, key=lambda key: nominal(shares[key]))
            used = np.maximum(shares[governs], 1e-3)
            wider = (longer + np.log(used)) / 2  # Roughly, UA ∝ wide^0.3·long and Δp ∝ wide^−1.7·long
        new_drops: list[Real] = [
            np.clip(found[s.name] / np.maximum(used, 1), -s.flow.pressure, 0.9 * s.flow.pressure) if s.flow else 0.0
            for s in case.sides
        ]
        steady = all(_settled(a, b, 1e-4) for a, b in zip(new_drops, drops, strict=True))
        if steady and np.all(np.abs(longer) + np.abs(wider) < 10 * _TOLERANCE):
            return wide, long, governs
        wide, long, drops = wide * np.exp(wider), long * np.exp(longer - 0.3 * wider), new_drops
    raise _UnsettledError(_UNSETTLED)
