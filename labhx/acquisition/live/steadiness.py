"""Whether the channels that have a tolerance in the rig's `[steady]` are steady now."""

import math
import threading
from collections import deque

import numpy as np

from labhx.acquisition.rig import Rig
from labhx.core.arrays import Array
from labhx.instruments.clock import Clock
from labhx.steady import WindowCheck, latest


class Judge:
    """It keeps three windows of each judged channel. One thread calls `add`, and any may call the rest."""

    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._rig, self._clock, self._lock = rig, clock, threading.Lock()
        self._window = rig.window or 0.0
        self._blocks: dict[str, deque[tuple[Array, Array]]] = {name: deque() for name in rig.tolerances}
        self._judged: tuple[float, dict[str, WindowCheck]] = -math.inf, {}

    def add(self, name: str, times: Array, values: Array) -> None:
        if (blocks := self._blocks.get(name)) is None:
            return
        with self._lock:
            blocks.append((times, values))
            while blocks[0][0][-1] < times[-1] - 3 * self._window:
                blocks.popleft()

    def levels(self) -> dict[str, float]:
        """The median over the last window of each judged channel that has one, in its own unit."""
        levels = {}
        for name in self._blocks:
            times, readings = self._readings(name)
            inside = readings[(times >= times.max(initial=0.0) - self._window) & ~np.isnan(readings)]
            if inside.size:
                levels[name] = float(np.median(inside))  # The first samples of a step would pass for spikes.
        return levels

    def verdicts(self, fresh: bool) -> dict[str, WindowCheck]:
        """One for each channel whose window is full. Unless `fresh`, they may be a quarter of a real second old."""
        now = self._clock.now()
        if fresh or now - self._judged[0] > min(0.25 * self._clock.speed, self._window / 10):
            verdicts: dict[str, WindowCheck] = {}
            for name, tolerance in self._rig.tolerances.items():
                times, readings = self._readings(name)
                if times.size:
                    verdicts |= latest(times, {name: readings}, {name: tolerance}, self._window).columns
            self._judged = now, verdicts
        return self._judged[1]

    def _readings(self, name: str) -> tuple[Array, Array]:
        """The times and the readings that are kept of a channel, in its own unit."""
        with self._lock:
            blocks = list(self._blocks[name]) or [(np.empty(0), np.empty(0))]
        times, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return times, np.asarray(self._rig.chains[name].unit.from_si(values))
