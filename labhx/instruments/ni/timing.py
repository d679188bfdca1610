"""Putting a device's samples and a counter's pulses on the run's clock."""

import numpy as np

from labhx.core.arrays import Array

SLEW = 5e-4
"""The most by which the sample interval is stretched or shrunk: ten times a crystal's error."""


class Timeline:
    """Times of evenly clocked samples, steered so that the device's drift against the run's clock stays bounded."""

    def __init__(self) -> None:
        self.period = 1.0
        self._last = self._next = -np.inf
        self._owed = 0.0

    def start(self, now: float, rate: float) -> None:
        self.period, self._owed = 1 / rate, 0.0
        self._next = max(now, self._last + self.period / 2)

    def due(self, now: float) -> int:
        """How many samples an ideal clock would have waiting."""
        return max(0, int((now - self._next) // self.period) + 1)

    def observe(self, waiting: int, before: float, after: float) -> None:
        """Between `before` and `after` the device had `waiting` samples: the last was in the past, the next not."""
        coming = self._next + waiting * self.period
        if coming - self.period > after:
            self._owed = after - (coming - self.period)
        elif coming < before:
            self._owed = before - coming

    def take(self, count: int) -> Array:
        if not count:
            return np.empty(0)
        nudge = float(np.clip(self._owed / count, -SLEW * self.period, SLEW * self.period))
        times = self._next + nudge + np.arange(count) * (self.period + nudge)
        self._owed -= nudge * count
        self._last, self._next = times[-1], times[-1] + self.period
        return times


class Pulses:
    """A counter's periods, one for each pulse, turned into a frequency at any sample time."""

    def __init__(self, start: float, longest: float) -> None:
        self._longest, self._polled = longest, start
        # The first entry stands for the time before any period has ended.
        self._ends, self._periods = np.array([start]), np.array([np.nan])

    def add(self, frequencies: Array, before: float, after: float) -> None:
        """Take in the periods that were waiting at some moment between `before` and `after`."""
        periods = 1 / frequencies[np.isfinite(frequencies) & (frequencies > 0)]
        if periods.size:
            ends = self._ends[-1] + np.cumsum(periods)
            # Periods follow one another without a break, and the newest ended since the previous poll.
            ends += np.clip(ends[-1], self._polled, after) - ends[-1]
            self._ends = np.maximum.accumulate(np.concatenate([self._ends, ends]))
            self._periods = np.concatenate([self._periods, periods])
        self._polled = before

    def at(self, times: Array, interval: float) -> Array:
        """f = N / ΣT over the N periods that ended in the `interval` before each time, or 1 / T of the last one.

        It is 0 after `longest` without a pulse, and NaN while that is too early to say. Older periods are forgotten.
        """
        if not times.size:
            return np.empty(0)
        last = np.maximum(np.searchsorted(self._ends, times, "right") - 1, 0)
        first = np.minimum(np.searchsorted(self._ends, times - interval, "right"), last)
        known = self._periods <= self._longest  # A pause in the pulses is no period.
        count = np.concatenate([[0], np.cumsum(known)])
        span = np.concatenate([[0], np.cumsum(np.where(known, self._periods, 0))])
        with np.errstate(invalid="ignore"):
            frequency = (count[last + 1] - count[first]) / (span[last + 1] - span[first])
        frequency[times - self._ends[last] > self._longest] = 0.0
        self._ends, self._periods = self._ends[last[-1] :], self._periods[last[-1] :]
        return frequency
