"""Both sides at a given duty: their films along the exchanger and at its wall, and the heat that these pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.design.case import Case, Side, nominal
from labhx.design.passage import Passage, passage
from labhx.physics.axial import axial_effectiveness
from labhx.physics.cells import network_effectiveness
from labhx.physics.exchanger import hot_effectiveness
from labhx.physics.profile import Along, Course, Profile, arrangement_error, enough_nodes, profile
from labhx.physics.wall_viscosity import ViscosityCurve, solve_walls, viscosity_curve

_FEWEST_NODES = 16
_NINE_IN_TEN = 1.645
"""The bound on nine normal errors in ten, in standard uncertainties."""


@dataclass(frozen=True)
class Grid:
    """What must stay the same while a duty is sought, so that the heat passed is a smooth function of it."""

    nodes: int
    curves: Mapping[str, ViscosityCurve]
    """The viscosity of each liquid whose law takes that at the wall."""


@dataclass(frozen=True)
class Exchange:
    """With local properties, each side's resistance and α are their means over the exchanger's UA."""

    hot: Passage
    cold: Passage
    factor: Real = 1.0
    """The UA that the duty needs, over that which the log mean would give."""
    crossed: Mask = field(default_factory=lambda: np.zeros((), dtype=bool))
    """Where the streams' temperatures meet between the ends, so that no exchanger has this duty."""
    unknown_walls: tuple[str, ...] = ()
    """The sides whose wall is at a temperature at which the liquid has no viscosity."""
    arrangement_error: float = 0.0
    """The share by which UA may be off, as F is that of constant properties."""

    @property
    def sides(self) -> tuple[Passage, Passage]:
        return self.hot, self.cold

    @property
    def drops(self) -> list[Real]:
        return [state.values.get("dp", 0.0) for state in self.sides]


def at_mean(case: Case, duty: Array, drops: Sequence[Real], ratios: Sequence[Real] = (1.0, 1.0)) -> Exchange:
    """With mean properties. `drops` are the guesses of Δp, and `ratios` those of η/η_wall."""
    hot = passage(case.hot, case.cold.t_in, duty, drops[0], ratios[0])
    return Exchange(hot, passage(case.cold, case.hot.t_in, duty, drops[1], ratios[1]))


def first_grid(case: Case) -> Grid:
    """For streams that are what they are at their inlets."""
    curves = {}
    for side, other in (case.sides, case.sides[::-1]):
        if side.flow and any(used and used.follows_wall for used in (side.heat, side.friction)):
            states = (np.array([nominal(x)]) for x in (side.t_in, side.flow.pressure, other.t_in))
            if (curve := viscosity_curve(side.flow.fluid.unscaled, *states)) is not None:
                curves[side.name] = curve
    return Grid(_FEWEST_NODES, curves)


def refined(grid: Grid, case: Case, found: Exchange) -> Grid:
    """The grid that suits these outlets, which is `grid` itself if that does. It never becomes coarser."""
    curves = dict(grid.curves)
    for side, state, dp in zip(case.sides, found.sides, found.drops, strict=True):
        if side.flow and side.name in curves:
            outlet = nominal(state.t_pack), nominal(side.flow.pressure - dp)
            if not side.flow.fluid.is_liquid(*outlet):
                del curves[side.name]
    nodes = enough_nodes(lambda count: _profile(case, found, found.drops, count)) if case.local else 0
    return grid if nodes <= grid.nodes and len(curves) == len(grid.curves) else Grid(max(nodes, grid.nodes), curves)


def _profile(case: Case, found: Exchange, drops: Sequence[Real], nodes: int) -> Profile:
    def course(side: Side, state: Passage, dp: Real) -> Course:
        if side.flow is None:
            return Course(side.t_in, side.t_in)
        return Course(side.t_in, state.t_pack, side.flow.fluid, side.flow.pressure, side.flow.pressure - dp)

    hot, cold = map(course, case.sides, found.sides, drops)
    return profile(hot, cold, case.arrangement == "parallel" and not case.cells, nodes)


def _one_node(case: Case, found: Exchange) -> Profile:
    """Both streams at their mean temperatures."""
    means = [(side.t_in + state.t_pack)[None] / 2 for side, state in zip(case.sides, found.sides, strict=True)]
    hot, cold = (Along(t, np.nan * t, None) for t in means)
    return Profile(hot, cold, np.ones((1, 1)), np.ones(1), np.zeros(1, dtype=bool))


def with_walls(case: Case, found: Exchange, duty: Array, drops: Sequence[Real], grid: Grid) -> Exchange:
    """From mean properties to those that the case takes: local ones, and a liquid's viscosity at the wall."""
    if not (case.local or grid.curves):
        return found
    along = _profile(case, found, drops, grid.nodes) if case.local else _one_node(case, found)
    passages, streams = {"hot": found.hot, "cold": found.cold}, {"hot": along.hot, "cold": along.cold}
    films = {name: state.film for name, state in passages.items() if state.film}
    states = {name: streams[name].state() if film.side.local else film.mean for name, film in films.items()}

    def resistance(name: str, ratio: Real) -> Array:
        return films[name].at(states[name], ratio)[0] if name in films else np.asarray(passages[name].resistance)

    bulk = {name: stream.t for name, stream in streams.items()}
    difference = bulk["hot"] - bulk["cold"]
    walls = solve_walls(resistance, case.wall, bulk, difference, grid.curves)
    error = 0.0
    if case.local and not case.runs_along:
        for _ in range(3):  # Only F·ΔT drives the heat through the films, and F = Q/(UA·ΔT) in the mean.
            total = along.mean(walls.resistances["hot"] + case.wall + walls.resistances["cold"])
            factor = np.clip(duty * total / along.mean(difference), 1e-3, 1)
            walls = solve_walls(resistance, case.wall, bulk, factor * difference, grid.curves)
        error = min(nominal(np.nan_to_num(arrangement_error(along, factor))), 0.5)
    ratios = {name: along.mean(np.asarray(walls.ratios[name])) for name in passages}
    if any(side.friction and side.friction.follows_wall for side in case.sides):
        passages = dict(zip(passages, at_mean(case, duty, drops, list(ratios.values())).sides, strict=True))
    for name, film in films.items():
        local = film.at(states[name], walls.ratios[name])[1]
        values = passages[name].values | {key: 1 / along.mean(1 / value) for key, value in local.items()}
        if name in grid.curves:
            values["viscosity_ratio"] = ratios[name]
        passages[name] = replace(passages[name], resistance=along.mean(walls.resistances[name]), values=values)
    unknown = tuple(name for name, curve in grid.curves.items() if curve.beyond(walls.temperatures[name][:, 0]).any())
    needed = np.nan_to_num(along.factor, nan=1.0) * (1 + case.approximation * error / _NINE_IN_TEN)
    return Exchange(passages["hot"], passages["cold"], needed, along.crossed, unknown, error)


def transfer(case: Case, found: Exchange, duty: Array, longer: Real = 1.0) -> Array:
    """The heat that passes, if a side's capacity rate is its duty over its temperature change."""
    hot, cold, span = found.hot, found.cold, case.hot.t_in - case.cold.t_in
    fall, rise = (np.maximum(x, 1e-9 * span) for x in (case.hot.t_in - hot.t_pack, cold.t_pack - case.cold.t_in))
    size = longer / found.factor
    conductance = size / (hot.resistance + case.wall + cold.resistance)
    if case.hot.flow is None or case.cold.flow is None:
        rate = duty / (rise if case.hot.flow is None else fall)
        return -np.expm1(-conductance / rate) * rate * span
    rate, ratio = duty / fall, rise / fall
    if case.axial is not None:
        first, second = (size / (side.resistance + case.wall / 2) / rate for side in (hot, cold))
        p = axial_effectiveness(first, second, ratio, case.axial / longer / rate)
    elif case.cells:
        p = network_effectiveness(case.arrangement, *case.cells, conductance / rate, ratio)
    else:
        p = hot_effectiveness(case.arrangement, conductance / rate, ratio)
    return p * rate * span
