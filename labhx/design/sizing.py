"""The dimensions that meet a demand, by iteration on all variants of a case at once."""

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.design.case import Case, Side, nominal
from labhx.design.exchange import Exchange, Grid, at_mean, first_grid, refined, transfer, with_walls
from labhx.design.passage import NoOutletError, NoValueError, passage
from labhx.design.rating import ROUNDS, TOLERANCE, UnsettledError, settled
from labhx.design.reading import Demand
from labhx.physics.exchanger import ARRANGEMENTS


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


def _lengthening(case: Case, found: Exchange, duty: Array) -> Array:
    """The logarithm of the least factor on the length that passes `duty` with these films."""

    def excess(x: Array) -> Array:
        return transfer(case, found, duty, np.exp(x)) / duty - 1

    span = case.hot.t_in - case.cold.t_in
    resistance = found.factor * (found.hot.resistance + case.wall + found.cold.resistance)
    low = np.log(duty / span * resistance)  # No mean difference exceeds the span.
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
            share = passage(side, other.t_in, duty / 10, 0.0).values["pack_share"]
            if np.any(duty >= share * _heat_to(side, other.t_in, 0.0)):
                raise InputError(
                    f"[size] No size can reach a duty of {nominal(duty) / 1e3:.4g} kW, as only about "
                    f"{100 * nominal(share):.0f} % of [{side.name}] passes the pack. Ask for less, or seal the bypass."
                )


def _pinched(case: Case, duty: Array, drops: list[Real], grid: Grid) -> InputError:
    """The error for a duty at which the streams' temperatures cross between the ends, with the most that can pass."""
    low, high, fine = 0.0, 1.0, Grid(max(grid.nodes, 64), {})
    for _ in range(12):
        share = (low + high) / 2
        crossed = with_walls(case, at_mean(case, share * duty, drops), share * duty, drops, fine).crossed.any()
        low, high = (low, share) if crossed else (share, high)
    return InputError(
        f"[size] No exchanger can reach a duty of {nominal(duty) / 1e3:.4g} kW: with about "
        f"{low * nominal(duty) / 1e3:.3g} kW, the streams' temperatures meet inside it (a pinch). "
        "Ask for less, or change a flow."
    )


def size_case(case: Case, demand: Demand) -> tuple[Array, Array, str]:
    """The factors on the flow areas and the lengths that meet the demand, and the limit of Δp that governs."""
    ones = np.ones_like(demand.value)
    try:
        return _size_from(ones, case, demand)
    except (NoValueError, UnsettledError):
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
    governs, grid = "", first_grid(case)
    for _ in range(ROUNDS):
        now, duty = case.scaled(wide, long), _duty(case, demand, drops)
        try:
            exchange = with_walls(now, at_mean(now, duty, drops), duty, drops, grid)
        except NoOutletError:
            _refuse_if_bypass_limits(now, duty)
            raise
        longer = _lengthening(now, exchange, duty)
        if exchange.crossed.any():
            raise _pinched(now, duty, drops, grid)
        found = {side.name: dp + 0 * wide for side, dp in zip(case.sides, exchange.drops, strict=True)}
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
        if settled(new_drops, drops, 1e-4) and np.all(np.abs(longer) + np.abs(wider) < 10 * TOLERANCE):
            grid, before = refined(grid, now, exchange), grid
            if grid is before:
                return wide, long, governs
        wide, long, drops = wide * np.exp(wider), long * np.exp(longer - 0.3 * wider), new_drops
    raise UnsettledError
