"""How a model's true values move in time."""

import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.virtual.models import RigModel
from labhx.virtual.models.model import SOUND, Flaws

REMEMBERED = 200
"""Past changes of a set point that are kept, for instruments that fetch their samples late."""
FOULING_STAGES = 5
"""The states of fouling, from none to all, at which a model is solved. Between them its values are interpolated."""


class _Steps(NamedTuple):
    """From each of `times`, the quantities go from a row of `origins` towards that row of `targets`.

    Both have the shape (step, stage of fouling, quantity).
    """

    times: Array
    origins: Array
    targets: Array
    set_points: Sequence[Mapping[str, float]]


class Course:
    """Starts settled at the programme's first point, holds each for `hold` seconds, and stays at the last.

    Each quantity follows a step with its own time constant: x = target + (origin − target)·exp(−t/lag).
    `settling` replaces the time constant of the temperatures. The fouling of `flaws` grows evenly from none, between
    the two `fouling_times`, or else over the programme.
    """

    def __init__(
        self,
        model: RigModel,
        programme: Sequence[Mapping[str, float]],
        hold: float,
        flaws: Flaws = SOUND,
        fouling_times: tuple[float, float] | None = None,
        settling: float | None = None,
    ) -> None:
        self.model, self.duration = model, hold * len(programme)
        shares = np.linspace(0, 1, FOULING_STAGES if flaws.fouling else 1)
        self._stages = [flaws._replace(fouling=share * flaws.fouling) for share in shares]
        self._stage_times = np.interp(shares, (0, 1), fouling_times or (0, self.duration))
        self._columns = {name: column for column, name in enumerate(model.quantities)}
        self._lags = np.array(
            [settling if settling and one.unit == "K" else one.lag for one in model.quantities.values()]
        )
        self._changing = threading.Lock()
        first = self._target(programme[0])[None]
        self._steps = _Steps(np.zeros(1), first, first, [programme[0]])
        for number, point in enumerate(programme[1:], 1):
            self._step(number * hold, point, len(programme))

    def value(self, quantity: str, times: Array) -> Array:
        steps, column = self._steps, self._columns[quantity]
        step = _step_at(steps, times)
        weights = np.stack([np.interp(times, self._stage_times, one) for one in np.eye(len(self._stages))], axis=-1)
        origin, target = (np.sum(weights * ends[step, :, column], axis=-1) for ends in (steps.origins, steps.targets))
        return target + (origin - target) * np.exp(np.minimum(steps.times[step] - times, 0) / self._lags[column])

    def set_points(self, time: float) -> Mapping[str, float]:
        steps = self._steps
        return steps.set_points[int(_step_at(steps, time))]

    def set(self, name: str, value: float, time: float) -> None:
        """Change one set point at `time`, and drop the rest of the programme."""
        with self._changing:
            self._step(time, {**self.set_points(time), name: value}, REMEMBERED)

    def _step(self, time: float, point: Mapping[str, float], most: int) -> None:
        steps, target = self._steps, self._target(point)
        last = int(_step_at(steps, time))
        left = np.exp(min(steps.times[last] - time, 0) / self._lags)
        origin = steps.targets[last] + (steps.origins[last] - steps.targets[last]) * left
        kept = slice(max(last + 1 - most, 0), last + 1)
        self._steps = _Steps(  # It is replaced whole, so that readers need no lock.
            np.append(steps.times[kept], time),
            np.vstack([steps.origins[kept], origin[None]]),
            np.vstack([steps.targets[kept], target[None]]),
            [*steps.set_points[kept], point],
        )

    def _target(self, point: Mapping[str, float]) -> Array:
        stages = (self.model.steady(point, flaws) for flaws in self._stages)
        return np.array([[values[name] for name in self._columns] for values in stages])


def _step_at(steps: _Steps, times: Array | float) -> Index:
    return np.maximum(np.searchsorted(steps.times, times, side="right") - 1, 0)
