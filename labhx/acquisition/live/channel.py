"""One channel's newest value, its trend, and its sensor's faults."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from labhx.acquisition.live.readings import FROZEN
from labhx.core.arrays import Array
from labhx.core.signals import Status, Statuses
from labhx.steady.screening import FreezeWatch

TREND = 600
"""The number of values in a channel's trend, one a second."""


@dataclass
class Channel:
    """Values are in SI, with the zero subtracted. Times are on the run's clock."""

    patience: float
    """The seconds of silence after which the channel counts as missing."""
    first_due: float
    """A sample that is missing before this time is no fault, since a counter needs a period for its first reading."""
    time: float
    value: float = math.nan
    status: Status = Status.MISSING
    has_read: bool = False
    failing: bool = False
    lapse: tuple[float, str] = -math.inf, ""
    """The time at which its last fault ended, and the name of that fault."""
    freeze: FreezeWatch = field(default_factory=FreezeWatch)
    zero: float = 0.0
    trend: deque[tuple[float, float, float]] = field(default_factory=lambda: deque(maxlen=TREND))
    """Times, values, and the zeros that were subtracted."""

    def update(self, times: Array, values: Array, status: Statuses) -> None:
        self.time, self.value, self.status = float(times[-1]), float(values[-1]), Status(int(status[-1]))
        if not self.trend or self.time - self.trend[-1][0] >= 0.99:
            self.trend.append((self.time, self.value, self.zero))

    def note_faults(self, times: Array, raw: Array, status: Statuses) -> None:
        """A fault lasts until the next good sample. The raw signal shows a freeze that a cold junction would hide."""
        bad = status != Status.OK
        self.freeze.add(raw[~bad])
        if self.failing:
            self.lapse = float(times[0]), self.lapse[1]
        elif self.has_read and times[0] - self.time > self.patience:
            self.lapse = float(times[0]), Status.MISSING.label
        if not self.has_read:
            self.has_read = not bad.all()
            bad &= (status != Status.MISSING) | (times > self.first_due)
        if bad.any():
            last = np.flatnonzero(bad)[-1]
            self.lapse = float(times[min(last + 1, len(times) - 1)]), Status(int(status[last])).label
        elif self.freeze.frozen:
            self.lapse = float(times[-1]), FROZEN
        self.failing = bool(bad[-1]) or self.freeze.frozen

    def fault_since(self, since: float) -> str:
        """How the sensor has failed after the time `since`, or empty."""
        if self.status != Status.OK:
            return self.status.label
        return self.lapse[1] if self.failing or self.lapse[0] > since else ""
