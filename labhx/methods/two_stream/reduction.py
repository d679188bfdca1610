"""Two streams through an exchanger: duty, conductance and effectiveness, and friction on both sides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import SIDES
from labhx.core.reduced import Reduced, blank
from labhx.methods.two_stream.along import local_results, mean_results, viscosity_curves
from labhx.methods.two_stream.sides import FirstSides, Side, reduce_sides
from labhx.physics.axial import axial_factor
from labhx.physics.exchanger import log_mean, mean_difference
from labhx.physics.profile import Course, Lost, Profile, arrangement_error, enough_nodes, profile
from labhx.physics.stream import Stream, heat_balance

EXACT = ("counterflow", "parallel")
"""The arrangements in which the temperatures depend on one coordinate, so that they can be followed exactly."""


@dataclass(frozen=True)
class Exchanger:
    """Resistances are in K/W, and conductances in W/K."""

    arrangement: str
    area: Real | None = None
    wall_resistance: Real = 0.0
    hot_weight: Real = 0.5
    """The hot side's share in the duty that is reported."""
    balance_limit: float = 0.1
    local: bool = False
    """Whether the properties follow the temperatures along the exchanger."""
    with_walls: bool = False
    """Whether to yield what a law for the films needs to find the walls' temperatures."""
    losses: Mapping[str, Real] = field(default_factory=dict)
    """Each stream's conductance to the surroundings. It is empty if no heat is lost."""
    ambient: Real = np.nan
    axial: Real | None = None
    """The wall's conductance along the flow."""
    duty_factors: Mapping[str, Real] = field(default_factory=dict)


@dataclass
class Memory:
    """What the first reduction of a campaign settles, for the many that follow with shifted inputs."""

    sides: FirstSides = field(default_factory=dict)
    nodes: int = 0
    curves: dict[str, Array] | None = None
    lost: Mapping[str, tuple[Real, Real]] = field(default_factory=dict)
    """Each stream's loss before each node and in all, as last found. The next iteration starts there."""
    arrangement_error: Array | None = None
    gases: bool | None = None
    """Only between gases are the capacity rates so small that an undeclared axial conduction is looked for."""


class _Passage(NamedTuple):
    """The heat on its way between the streams. `duties` are the sides' own, and `at_wall` without their losses."""

    sides: Mapping[str, Side]
    duties: Mapping[str, Array]
    at_wall: Mapping[str, Array]
    duty: Array
    shape: Profile | None
    loss: Real


def reduce(hot: Stream, cold: Stream, exchanger: Exchanger, memory: Memory) -> Reduced:
    """UA = Q/(F·LMTD) with mean properties, and ∫dq/(F·ΔT) with local ones."""
    with np.errstate(all="ignore"):
        passage = _passage(hot, cold, exchanger, memory)
    sides, duty, shape = passage.sides, passage.duty, passage.shape
    first, second = sides["hot"], sides["cold"]
    out = Reduced()
    for name, side in sides.items():
        out.add_side(name, side.reduced)
    if exchanger.local and exchanger.arrangement in EXACT:
        out.flags = [flag for flag in out.flags if flag.name != "variable-cp"]
    if len(passage.at_wall) == 2:
        heat_balance(passage.at_wall["hot"], passage.at_wall["cold"], exchanger.balance_limit, out)
        out.put(imbalance=passage.at_wall["hot"] - passage.at_wall["cold"])

    against = _against(sides)
    lmtd, factor = _mean_difference(exchanger.arrangement, first, second, against)
    difference = lmtd * factor
    known = ~np.isnan(first.t_in + first.t_out + second.t_in + second.t_out)
    crossed = np.isnan(difference) & known
    out.flag("temperature-cross", crossed, f"the arrangement {exchanger.arrangement} cannot reach these temperatures")
    conductance = out.reject(duty / difference, "temperature-cross", (duty <= 0) & ~crossed, "no heat passes")
    if exchanger.local and shape:
        out.flag("temperature-cross", shape.crossed & ~crossed, "the streams' temperatures cross between the ends")
        conductance = conductance * shape.factor
        if exchanger.arrangement not in EXACT and memory.arrangement_error is None:
            memory.arrangement_error = arrangement_error(shape, factor)
        out.put(arrangement_error=memory.arrangement_error)
    fall, rise, span = first.t_in - first.t_out, second.t_out - second.t_in, first.t_in - second.t_in
    if exchanger.axial is not None:
        gain = axial_factor(duty, np.maximum(fall, 0.0), np.maximum(rise, 0.0), span, exchanger.axial)
        reason = "with this axial_conductance, no exchanger reaches these temperatures"
        out.flag("temperature-cross", np.isnan(gain) & ~np.isnan(conductance), reason)
        conductance = conductance * gain

    with np.errstate(divide="ignore", invalid="ignore"):
        rates = [np.abs(passage.duties.get(name, duty) / (s.t_out - s.t_in)) for name, s in sides.items()]
        least = np.where(against[0], rates[1], np.where(against[1], rates[0], np.minimum(*rates)))
        least = blank(least, np.isnan(conductance) | (least == 0))
        effectiveness = duty / (least * span)
        if memory.gases is None:
            memory.gases = not any(s.saturated or s.fluid.is_liquid(s.t_in, s.pressure).any() for s in (hot, cold))
        if exchanger.arrangement == "counterflow" and memory.gases:
            out.put(least_rate=least, rate_ratio=least / np.maximum(*rates), axial_conductance=exchanger.axial)
    reason = "the wall resistance is above the whole measured resistance"
    wall = out.reject(exchanger.wall_resistance, "impossible", conductance * exchanger.wall_resistance >= 1, reason)
    out.put(
        Q=duty,
        Q_hot=passage.duties.get("hot"),
        Q_cold=passage.duties.get("cold"),
        Q_loss=passage.loss if exchanger.losses else None,
        UA=conductance,
        U=None if exchanger.area is None else conductance / exchanger.area,
        NTU=conductance / least,
        effectiveness=effectiveness,
        LMTD=blank(lmtd, crossed),
        F=factor,
        wall_resistance=wall,
        resistance=1 / conductance,
    )
    if exchanger.with_walls:
        if memory.curves is None:
            memory.curves = viscosity_curves(sides, conductance)
        out.values |= local_results(sides, shape, factor, out) if exchanger.local and shape else mean_results(sides)
        out.values |= memory.curves
    return out


def _passage(hot: Stream, cold: Stream, exchanger: Exchanger, memory: Memory) -> _Passage:
    """The losses depend on the temperatures along the way, and these on the losses, so both are iterated."""
    whole: dict[str, Real] = dict.fromkeys(SIDES, 0.0)
    running: dict[str, Real] = dict.fromkeys(SIDES, 0.0)
    for name in exchanger.losses.keys() & memory.lost.keys():
        running[name], whole[name] = (np.nan_to_num(part) for part in memory.lost[name])
    change, duties = np.inf, dict[str, Array]()
    for _ in range(40):
        loss = whole["hot"] + whole["cold"]
        if len(duties) < 2:  # Only a side that lacks a reading depends on the loss.
            sides = reduce_sides(hot, cold, loss, memory.sides)
        signs = {"hot": -1, "cold": 1}
        duties = {
            name: signs[name] * exchanger.duty_factors.get(name, 1.0) * side.gain
            for name, side in sides.items()
            if side.gain is not None
        }
        at_wall = {name: duty + signs[name] * whole[name] for name, duty in duties.items()}
        duty = _duty(at_wall, exchanger.hot_weight)
        if not exchanger.local and not exchanger.losses:
            return _Passage(sides, duties, at_wall, duty, None, loss)
        lost = [Lost(running[name] / duty, whole[name] / duty) if exchanger.losses else Lost() for name in SIDES]
        shape = _profile(sides, exchanger, memory, lost)
        change, last_change = 0.0, change
        for name, conductance in exchanger.losses.items():
            t = shape.hot.t if name == "hot" else shape.cold.t
            t = np.where(np.isnan(t), (sides[name].t_in + sides[name].t_out) / 2, t)
            flux, before = conductance * (t - exchanger.ambient), whole[name]
            whole[name], running[name] = shape.mean(flux), shape.running(flux)
            change = max(change, float(np.nanmax(np.abs((whole[name] - before) / duty), initial=0.0)))
        if change < 1e-10 or 1e-7 > change > last_change / 2:  # The rest is the noise of the property model.
            break
    memory.lost = {name: (running[name], whole[name]) for name in exchanger.losses}
    return _Passage(sides, duties, at_wall, duty, shape, loss)


def _profile(sides: Mapping[str, Side], exchanger: Exchanger, memory: Memory, lost: list[Lost]) -> Profile:
    courses = []
    for side, against in zip(sides.values(), _against(sides), strict=True):
        stream = side.stream
        ends = (side.t_in, side.t_out) if exchanger.arrangement in EXACT else _level_ends(side, against)
        fluid = stream.fluid if exchanger.local and not stream.saturated else None
        courses.append(Course(*ends, fluid, stream.pressure, stream.p_out))
    with_nodes = partial(profile, courses[0], courses[1], exchanger.arrangement == "parallel")
    memory.nodes = memory.nodes or enough_nodes(with_nodes)
    return with_nodes(memory.nodes, lost[0], lost[1])


def _against(sides: Mapping[str, Side]) -> tuple[Mask, Mask]:
    """Where a blend's temperature runs against its heat, as when Δp outweighs an evaporator's glide."""
    hot, cold = sides["hot"], sides["cold"]
    return hot.stream.saturated & (hot.t_out > hot.t_in), cold.stream.saturated & (cold.t_out < cold.t_in)


def _level_ends(side: Side, against: Mask) -> tuple[Array, Array]:
    mean = (side.t_in + side.t_out) / 2
    return np.where(against, mean, side.t_in), np.where(against, mean, side.t_out)


def _mean_difference(arrangement: str, hot: Side, cold: Side, against: tuple[Mask, Mask]) -> tuple[Array, Array]:
    """The log means of counterflow and parallel flow hold `against` the heat too. Others take the blend's mean."""
    lmtd, factor = mean_difference(arrangement, *_level_ends(hot, against[0]), *_level_ends(cold, against[1]))
    either = against[0] | against[1]
    if arrangement in EXACT and np.any(either):
        facing = (cold.t_in, cold.t_out) if arrangement == "parallel" else (cold.t_out, cold.t_in)
        exact = log_mean(hot.t_in - facing[0], hot.t_out - facing[1])
        possible = ((hot.t_out <= hot.t_in) | against[0]) & ((cold.t_out >= cold.t_in) | against[1])
        lmtd = np.where(either, blank(exact, ~possible), lmtd)
        factor = 1 + 0 * lmtd
    return lmtd, factor


def _duty(at_wall: Mapping[str, Array], weight: Real) -> Array:
    if len(at_wall) == 1:
        return next(iter(at_wall.values()))
    if np.ndim(weight) == 0 and weight in (0, 1):
        return at_wall["hot" if weight else "cold"]
    return weight * at_wall["hot"] + (1 - weight) * at_wall["cold"]
