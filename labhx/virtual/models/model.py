"""What a model of a rig is."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from types import MappingProxyType
from typing import NamedTuple

from labhx.core.errors import InputError, suggest
from labhx.physics.fluids import Fluid, coolprop_fluid
from labhx.virtual.cells import Exchanger

CELSIUS = 273.15
ROOM = CELSIUS + 22.0
BAROMETER = 100_800.0
_SOLVING = threading.Lock()
"""CoolProp's state objects serve one thread at a time."""


class SetPoint(NamedTuple):
    """What the operator can turn, with its limits in the SI `unit`."""

    unit: str
    low: float
    high: float


class Quantity(NamedTuple):
    """What a sensor can read, in the SI `unit`. It follows a change with the time constant `lag`, in seconds.

    Each sample has white noise, with the standard deviation `noise` + `relative_noise` × value.
    """

    unit: str
    lag: float
    noise: float = 0.0
    relative_noise: float = 0.0


class Flaws(NamedTuple):
    """What is wrong with a two-stream exchanger. `fouling` is in K/W, and the others are conductances in W/K."""

    loss_hot: float = 0.0
    loss_cold: float = 0.0
    axial: float = 0.0
    fouling: float = 0.0


SOUND = Flaws()


@dataclass(frozen=True)
class RigModel:
    """`laws` has the true coefficients, under the names of the fits in the rig's campaign."""

    name: str
    """What a rig file gives as `model` under `[virtual]`."""
    set_points: Mapping[str, SetPoint]
    quantities: Mapping[str, Quantity]
    solve: Callable[..., dict[str, float]]
    laws: Mapping[str, Mapping[str, float]]
    programme: Sequence[Mapping[str, float]]
    hold: float = 240.0
    """Seconds at each point of the programme."""
    takes_flaws: bool = False
    """Whether `solve` takes `flaws` beside the set points."""

    def check(self, name: str, value: float) -> None:
        if name not in self.set_points:
            raise InputError(f'the model has no set point "{name}".{suggest(name, self.set_points)}')
        unit, low, high = self.set_points[name]
        if not low <= value <= high:
            raise InputError(f"{name} must lie between {low:g} and {high:g} {unit}.")

    def steady(self, set_points: Mapping[str, float], flaws: Flaws = SOUND) -> Mapping[str, float]:
        """The true value of each quantity in SI, once the rig has settled at `set_points`."""
        for name, value in set_points.items():
            self.check(name, value)
        arguments = {**set_points, "flaws": flaws} if self.takes_flaws else set_points
        return _solved(self.solve, tuple(sorted(arguments.items())))


@lru_cache(maxsize=1024)
def _solved(solve: Callable[..., dict[str, float]], arguments: tuple[tuple[str, object], ...]) -> Mapping[str, float]:
    with _SOLVING:
        return MappingProxyType({name: float(value) for name, value in solve(**dict(arguments)).items()})


def with_flaws(exchanger: Exchanger, flaws: Flaws) -> Exchanger:
    hot, cold = replace(exchanger.hot, loss=flaws.loss_hot), replace(exchanger.cold, loss=flaws.loss_cold)
    return replace(exchanger, hot=hot, cold=cold, wall=exchanger.wall + flaws.fouling, axial=flaws.axial, ambient=ROOM)


@cache
def fluid(name: str | Fluid) -> Fluid:
    return coolprop_fluid(name, exact=True) if isinstance(name, str) else name
