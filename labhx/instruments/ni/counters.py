"""Pulse rates from an NI device's counters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labhx.core.arrays import Array
from labhx.instruments.clock import Clock
from labhx.instruments.ni.channels import add_counter
from labhx.instruments.ni.link import Link, buffer_size, fetch
from labhx.instruments.ni.modules import SHARED_COUNTERS
from labhx.instruments.ni.timing import Pulses
from labhx.instruments.protocol import Request

_FRESH_READING = 0.5
"""Seconds that a module has to hand over a frequency that it has measured itself."""


class TimedCounter:
    """One counter in a task of its own, which gives the period of every pulse."""

    def __init__(self, link: Link, row: int, request: Request, clock: Clock) -> None:
        from nidaqmx.constants import AcquisitionType

        self.rows, self.task, self._clock = [row], link.task(), clock
        self._longest = request.input.longest_period
        with link.explained(f"{request.name} ({request.input.input})"):
            add_counter(self.task, request)
            size = buffer_size(min(max(request.signal.high, 1e3), 1e5) * clock.speed, 1)
            self.task.timing.cfg_implicit_timing(AcquisitionType.CONTINUOUS, size)

    def start(self) -> None:
        self.task.start()
        self._pulses = Pulses(self._clock.now(), self._longest)

    def read(self, times: Array, interval: float) -> Array:
        before, waiting, after = self._clock.now(), self.task.in_stream.avail_samp_per_chan, self._clock.now()
        self._pulses.add(_frequencies(self.task, 1, waiting)[0], before, after)
        return self._pulses.at(times, interval)[None, :]


class SharedCounters:
    """All counters of a module that allows them only one task. It is asked for each one's present frequency.

    Only the newest sample gets that reading: an older one, after a stall, would be given a later flow than its own.
    """

    def __init__(self, link: Link, requests: Mapping[int, Request]) -> None:
        self.rows, self.task = list(requests), link.task()
        for request in requests.values():
            with link.explained(f"{request.name} ({request.input.input})"):
                add_counter(self.task, request).ci_max_meas_period = request.input.longest_period

    def start(self) -> None:
        self.task.start()

    def read(self, times: Array, interval: float) -> Array:
        values = np.full((len(self.rows), times.size), np.nan)
        if times.size and (present := _frequencies(self.task, len(self.rows), 1, _FRESH_READING)).size:
            values[:, times >= times[-1] - _FRESH_READING] = present
        return values


Counters = TimedCounter | SharedCounters


def make_counters(link: Link, requests: Mapping[int, Request], model: str, clock: Clock) -> list[Counters]:
    """The tasks for one device's counters. `requests` are by their row in a block."""
    if model in SHARED_COUNTERS:
        return [SharedCounters(link, requests)]
    return [TimedCounter(link, row, request, clock) for row, request in requests.items()]


def _frequencies(task: Any, channels: int, count: int, timeout: float = 0.0) -> Array:
    from nidaqmx.stream_readers import CounterReader

    reader = CounterReader(task.in_stream)
    reader.verify_array_shape = False
    return fetch(reader.read_many_sample_double, channels, count, timeout)
