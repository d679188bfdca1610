"""The duty of a given exchanger, by iteration on all variants of a case at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.design.case import Case, Side, nominal
from labhx.design.exchange import Exchange, Grid, at_mean, first_grid, refined, transfer, with_walls
from labhx.design.passage import NoOutletError

TOLERANCE = 1e-8
ROUNDS = 300


class UnsettledError(InputError):
    """The iteration found no solution."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "The calculation does not settle. The properties may change too fast, or a law may have a step here."
        )


@dataclass(frozen=True)
class Rating:
    exchange: Exchange
    values: dict[str, Array]
    grid: Grid


def settled(new: Sequence[Real], old: Sequence[Real], floor: Real = 0.0) -> bool:
    return all(np.all(np.abs(a - b) <= TOLERANCE * np.abs(a) + floor) for a, b in zip(new, old, strict=True))


def rate_case(case: Case, like: Rating | None = None) -> Rating:
    """The duty that the exchanger passes with the properties, films and Δp of that same duty.

    A rating `like` it, of another length, lends its grid, so that the results are smooth in the length.
    """
    span = case.hot.t_in - case.cold.t_in
    rates = [s.flow.mass * s.flow.fluid.state(s.t_in, s.flow.pressure).cp for s in case.sides if s.flow]
    duty = like.values["Q"] if like and case.local else 0.3 * np.min(rates, axis=0) * span
    grid, before = like.grid if like else first_grid(case), None
    while grid is not before:
        duty, found = (_search if case.local else _repeat)(case, duty, grid)
        grid, before = grid if like else refined(grid, case, found), grid
    hot, cold = found.sides
    change = np.maximum(case.hot.t_in - hot.values["t_out"], cold.values["t_out"] - case.cold.t_in)
    conductance = 1 / (hot.resistance + case.wall + cold.resistance) + 0 * span
    values = {"Q": duty, "effectiveness": change / span, "UA": conductance}
    values |= {f"{k}_{name}": v for name, s in (("hot", hot), ("cold", cold)) for k, v in s.values.items()}
    return Rating(found, values, grid)


def _repeat(case: Case, duty: Array, grid: Grid) -> tuple[Array, Exchange]:
    """With mean properties, the heat that passes is a good next guess of the duty."""
    good, failures = 0 * duty, 0
    drops: list[Real] = [0.0, 0.0]
    for i in range(ROUNDS):
        try:
            found = with_walls(case, at_mean(case, duty, drops), duty, drops, grid)
        except NoOutletError:  # An early guess may overshoot.
            if (failures := failures + 1) > 15:
                raise
            duty = (duty + good) / 2
            continue
        _refuse_choked(case, found)
        passed = transfer(case, found, duty)
        if settled([passed], [duty]) and settled(found.drops, drops, 1e-9):
            return duty, found
        good, duty, drops = duty, passed if i < 30 else duty + 0.3 * (passed - duty), found.drops
    _refuse_choked(case, found, mach=0.6)
    raise UnsettledError


def _search(case: Case, duty: Array, grid: Grid) -> tuple[Array, Exchange]:
    """Secants within a bracket. Near a pinch, the heat that passes falls too steeply with the duty for repetition."""
    low, high, slope = 0 * duty, np.inf + duty, -np.ones_like(duty)
    last_duty, last_excess, steps = np.nan * duty, np.nan * duty, [high, high]
    drops: list[Real] = [0.0, 0.0]
    for _ in range(ROUNDS):
        try:
            found = _with_own_drops(case, duty, drops, grid)
        except NoOutletError:
            if np.all(duty - low < 1e-4 * duty):
                raise
            high, duty = duty, (low + duty) / 2
            continue
        drops, excess = found.drops, np.where(found.crossed, 0.0, transfer(case, found, duty)) - duty
        low, high = np.where(excess >= 0, duty, low), np.where(excess < 0, duty, high)
        done = (np.abs(excess) <= TOLERANCE * duty) | (high - low <= TOLERANCE * duty) & (excess >= 0)
        if done.all():
            return duty, found
        secant = (excess - last_excess) / (duty - last_duty)
        slope = np.where((secant < 0) & np.isfinite(secant), secant, slope)
        step = np.minimum(-excess / slope, 3 * duty)
        slow = (np.abs(step) > steps[-2] / 2) & np.isfinite(high)
        step = np.where(slow | (duty + step <= low) | (duty + step >= high), (low + high) / 2 - duty, step)
        last_duty, last_excess, steps = duty, excess, [steps[-1], np.abs(step)]
        duty = np.where(done, duty, np.where(high - low <= TOLERANCE * duty, low, duty + step))
    raise UnsettledError


def _with_own_drops(case: Case, duty: Array, drops: Sequence[Real], grid: Grid) -> Exchange:
    """Both sides at this duty, with the properties of the Δp that they then have. `drops` is a guess."""
    coupled = any(side.friction and side.friction.follows_wall for side in case.sides)
    for _ in range(ROUNDS):
        found = at_mean(case, duty, drops)
        found = with_walls(case, found, duty, drops, grid) if coupled else found
        _refuse_choked(case, found)
        if settled(found.drops, drops, 1e-9):
            return found if coupled else with_walls(case, found, duty, drops, grid)
        drops = found.drops
    _refuse_choked(case, found, mach=0.6)
    raise UnsettledError


def _refuse_choked(case: Case, found: Exchange, mach: float = 1.0) -> None:
    for side, state, dp in zip(case.sides, found.sides, found.drops, strict=True):
        if side.flow and np.any((dp >= side.flow.pressure) | (state.values.get("Mach", 0.0) >= mach)):
            raise _choked(side)


def _choked(side: Side) -> InputError:
    assert side.flow is not None
    return InputError(
        f"[{side.name}] The channel is choked: {nominal(side.flow.pressure) / 1e5:.4g} bar at the inlet cannot drive "
        f"{nominal(side.flow.mass):.4g} kg/s through it. Enlarge the flow area, or raise the pressure."
    )
