"""A module's effectiveness, pressure loss and volume, and the dimensions that meet a duty. Arrays hold designs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.design.laws import value_at
from labhx.design.module import headers
from labhx.design.module.strips import POSITIONS, conduction_loss, strip_effectiveness
from labhx.laws import Law


@dataclass(frozen=True)
class Side:
    """A stream with its properties at the mean temperature, and the laws of its surface. Pairs are (inlet, outlet)."""

    flow: float
    pressure: float
    capacity: float
    density: float
    viscosity: float
    conductivity: float
    prandtl: float
    end_density: tuple[float, float]
    end_viscosity: tuple[float, float]
    end_sound_speed: tuple[float, float]
    heat: Law
    friction: Law

    def value(self, law: Law, reynolds: Array) -> Array:
        return value_at(law, reynolds, self.prandtl)

    def friction_exponent(self, reynolds: Array) -> Array:
        """d ln ζ/d ln Re at this Re, which is −κ for a power law."""
        ratio = self.value(self.friction, reynolds * 1.001) / self.value(self.friction, reynolds)
        return np.asarray(np.log(ratio) / np.log(1.001))


@dataclass(frozen=True)
class Task:
    """`effectiveness` is that of the smaller capacity rate, and `loss` the sum of both sides' Δp/p."""

    hot: Side
    cold: Side
    effectiveness: float
    loss: float
    wall_thickness: float
    wall_conductivity: float


class Choice(NamedTuple):
    """The design variables."""

    hydraulic_diameter: Array
    modules: Array
    matrix_share: Array
    inclination: Array
    distributor_ratio: Array
    length_to_depth: Array


class Flow(NamedTuple):
    """One side's flow. The four losses are Δp/p and add up to the loss of total pressure."""

    reynolds: Array
    sigma_squared: Array
    matrix: Array
    distribution: Array
    turning: Array
    friction: Array
    peak: Array
    """The matrix's Δp/p at the headers' open end."""
    mach: Array
    header_reynolds: Array

    @property
    def header_loss(self) -> Array:
        return self.distribution + self.turning + self.friction


class Module(NamedTuple):
    """Volumes and areas are those of all modules together; lengths are those of one."""

    flow_area: Array
    length: Array
    area_ratio: Array
    height: Array
    depth: Array
    header_height: Array
    area: Array
    matrix_volume: Array
    volume: Array
    even_effectiveness: Array
    uneven_loss: Array
    conduction_loss: Array
    hot: Flow
    cold: Flow

    @property
    def effectiveness(self) -> Array:
        return self.even_effectiveness - self.uneven_loss - self.conduction_loss


def rate(task: Task, choice: Choice, flow_area: Array, length: Array, area_ratio: Array) -> Module:
    """The modules with one side's free `flow_area`, which is `area_ratio` times the section of its collectors."""
    diameter, ratio = choice.hydraulic_diameter, choice.distributor_ratio
    face = flow_area * (2 + 4 * task.wall_thickness / diameter)
    depth = length / choice.length_to_depth
    height = face / (2 * choice.modules * depth)
    header_height = flow_area / area_ratio * (1 + ratio) / (2 * length * choice.modules)
    collector_width = length / (1 + ratio)
    # A distributor lies between two collectors. The slenderness of each is the height over its hydraulic diameter.
    slender = [height * (1 / w + 1 / header_height) / 2 for w in (2 * ratio * collector_width, collector_width)]

    def flow(side: Side) -> Flow:
        flux = side.flow / flow_area
        reynolds = flux * diameter / side.viscosity
        zeta = side.value(side.friction, reynolds) * length / diameter
        # Δp ∝ v^(2 − κ) resists a change of v² only as much as a constant ζ·(1 − κ/2) does.
        stiffness = zeta * (1 + side.friction_exponent(reynolds) / 2)
        speeds = (area_ratio / ratio, area_ratio)
        slots = [side.density / density for density in side.end_density]
        heads = [slot * speed**2 for slot, speed in zip(slots, speeds, strict=True)]
        squared = headers.sigma_squared(heads[0], heads[1], stiffness)
        excess = stiffness * (headers.profile(squared, 1.0) ** 2 - 1)
        turns = [headers.turning_loss(speed, choice.inclination) for speed in speeds]
        along = [flux * speeds[end] * height / side.end_viscosity[end] for end in (0, 1)]
        friction = heads[0] * headers.distributor_friction(along[0], slender[0])
        friction = friction + heads[1] * headers.collector_friction(along[1], slender[1])
        mach = [flux * speeds[end] / side.end_density[end] / side.end_sound_speed[end] for end in (0, 1)]
        unit = flux**2 / (2 * side.density * side.pressure)
        return Flow(
            reynolds=reynolds,
            sigma_squared=squared,
            matrix=unit * zeta,
            distribution=unit * (excess + heads[0] - heads[1]),
            turning=unit * (turns[0] * slots[0] + (turns[1] + 1) * slots[1]),
            friction=unit * friction,
            peak=unit * (zeta + excess),
            mach=np.maximum(mach[0], mach[1]),
            header_reynolds=np.minimum(along[0], along[1]),
        )

    hot, cold = flow(task.hot), flow(task.cold)
    area = 4 * flow_area * length / diameter
    least = min(task.hot.capacity, task.cold.capacity)

    def transfer(v_hot: Real, v_cold: Real) -> tuple[Array, Array]:
        resistance: Real = task.wall_thickness / task.wall_conductivity
        for side, reynolds in ((task.hot, hot.reynolds * v_hot), (task.cold, cold.reynolds * v_cold)):
            resistance = resistance + diameter / (side.value(side.heat, reynolds) * side.conductivity)
        ntu = area / resistance / least
        return ntu, strip_effectiveness(v_hot * task.hot.capacity / least, v_cold * task.cold.capacity / least, ntu)

    ntu, even = transfer(1.0, 1.0)
    # The two streams are connected at opposite ends of the module.
    _, uneven = transfer(
        headers.profile(hot.sigma_squared, POSITIONS), headers.profile(cold.sigma_squared, 1 - POSITIONS)
    )
    wall = task.wall_conductivity * area * task.wall_thickness / (length**2 * least)
    return Module(
        flow_area=flow_area,
        length=length,
        area_ratio=area_ratio,
        height=height,
        depth=depth,
        header_height=header_height,
        area=area,
        matrix_volume=face * length,
        volume=choice.modules * 2 * length * (depth + 2 * header_height) * height,
        even_effectiveness=even,
        uneven_loss=even - uneven,
        conduction_loss=conduction_loss(ntu, wall),
        hot=hot,
        cold=cold,
    )


def size(task: Task, choice: Choice) -> Module:
    """The modules that just meet the task, by a damped Newton's method in logarithms. NaN where none is found."""

    def misses(part: Choice, logs: Array) -> Array:
        module = rate(task, part, *np.exp(logs))
        reached, wanted = module.effectiveness, task.effectiveness
        return np.log(
            [
                reached / (1 - reached) * (1 - wanted) / wanted,
                (module.hot.matrix + module.cold.matrix) / (part.matrix_share * task.loss),
                (module.hot.header_loss + module.cold.header_loss) / ((1 - part.matrix_share) * task.loss),
            ]
        )

    diameter = choice.hydraulic_diameter
    # Start near Re = 1000 with wide headers, and with too few transfer units rather than too many.
    start = max(side.flow / side.viscosity for side in (task.hot, task.cold)) * diameter / 1000
    logs = np.log([start, 30 * diameter, 0.5 * choice.distributor_ratio])
    solved = np.zeros(len(diameter), dtype=bool)
    active = np.arange(len(diameter))
    with np.errstate(all="ignore"):
        for _ in range(60):
            part, here = Choice(*(values[active] for values in choice)), logs[:, active]
            miss = misses(part, here)
            slopes = np.stack([(misses(part, here + 1e-6 * unit[:, None]) - miss).T / 1e-6 for unit in np.eye(3)], -1)
            solved[active] = np.abs(miss).max(axis=0) < 1e-10
            going = ~solved[active] & (np.abs(np.linalg.det(slopes)) > 1e-12)
            if not going.any():
                break
            active = active[going]
            step = np.linalg.solve(slopes[going], -miss.T[going, :, None])[:, :, 0].T
            logs[:, active] += step / np.maximum(1, 2 * np.abs(step).max(axis=0))
        return rate(task, choice, *np.exp(np.where(solved, logs, np.nan)))
