"""A rig's newest raw samples, from which the present values and each new point are worked out."""

import math
import threading
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from labhx.acquisition.rig import Rig
from labhx.campaign.points.run_excerpts import Piece, merged, piece
from labhx.campaign.points.run_points import PAST
from labhx.core.signals import Status
from labhx.instruments.protocol import Block
from labhx.runs import Excerpt, Run, Samples
from labhx.runs.reader import joined

Blocks = Mapping[str, Sequence[Samples]]


class _Stream:
    """`span` has the blocks that a point may lie in, and `past` enough before them to screen it."""

    def __init__(self) -> None:
        self.past: deque[Samples] = deque()
        self.span: deque[Samples] = deque()
        self.count = 0
        """The number of samples in `past`."""

    @property
    def oldest(self) -> float:
        return float((self.past or self.span)[0].times[0]) if self.span else math.inf

    def forget(self, start: float, needed: float) -> None:
        """Keep what a span from `start` needs, and all since the last sample before the time `needed`."""
        while len(self.span) > 1 and self.span[0].times[-1] < start:
            self.past.append(self.span.popleft())
            self.count += len(self.past[-1].times)
        while self.past and self.count - len(self.past[0].times) > PAST and self.past[1].times[0] <= needed:
            self.count -= len(self.past.popleft().times)


class Recent:
    """Keeps `window` and a few times `length` seconds, and the samples of each zeroing and commissioning reading."""

    def __init__(self, rig: Rig) -> None:
        self.length = max(5.0, *(4 / instrument.rate for instrument in rig.instruments.values()))
        self.window = 0.0
        self._rig, self._lock = rig, threading.Lock()
        self._streams = {name: _Stream() for name in rig.instruments}
        self._zeros: list[tuple[dict[str, Any], Piece]] = []
        self._kept: list[tuple[dict[str, Any], Piece | None]] = []
        pairs = {
            (rig.instrument_of(name).name, rig.instrument_of(chain.junction).name)
            for name, chain in rig.chains.items()
            if chain.junction is not None
        }
        self._junctions = {(user, junction) for user, junction in pairs if user != junction}

    def add(self, instrument: str, block: Block, needed: float) -> None:
        """Nothing after the time `needed` is forgotten."""
        with self._lock:
            stream = self._streams[instrument]
            stream.span.append(Samples(*block))
            users = (self._streams[user].oldest for user, junction in self._junctions if junction == instrument)
            stream.forget(min(block.times[-1] - self.window - 3 * self.length, needed), min(users, default=math.inf))

    def keep_zero(self, channel: str, start: float, end: float) -> None:
        event = {"time": end, "kind": "zero", "channel": channel, "start": start, "end": end}
        self._zeros = [*self._zeros, (event, self.cut(self.blocks(start - self.length), start, end))]

    def keep_event(self, event: dict[str, Any]) -> None:
        """Give every later excerpt this event, and the samples of its span if it has one."""
        samples = self.cut(self.blocks(), event["start"], event["end"]) if "start" in event else None
        self._kept = [*self._kept, (event, samples)]

    @property
    def lasting_pieces(self) -> list[Piece]:
        return [samples for _, samples in (*self._zeros, *self._kept) if samples]

    def latest(self) -> dict[str, float]:
        """The time of the newest sample of each instrument that has given one."""
        with self._lock:
            return {name: float(one.span[-1].times[-1]) for name, one in self._streams.items() if one.span}

    def blocks(self, since: float = -math.inf) -> Blocks:
        """The blocks that reach the time `since`. No sample is copied."""
        with self._lock:
            streams = {name: [*one.past, *one.span] for name, one in self._streams.items()}
        return {name: _reaching(blocks, since) for name, blocks in streams.items()}

    def cut(self, blocks: Blocks, start: float, end: float) -> Piece:
        """What the span from `start` to `end` needs of `blocks`."""
        whole = {name: joined(own, len(self._rig.instruments[name].requests)) for name, own in blocks.items()}
        return piece(whole, start, end, self._junctions)

    def excerpt(self, run: Run, end: float, without: Collection[str] = ()) -> Excerpt:
        """As a run whose one point is the `length` seconds up to `end`, with no reading of the channels `without`."""
        since = min(self.latest().values(), default=0.0) - 3 * self.length
        newest = {}
        for name, blocks in self.blocks(max(since, end - 3 * self.length)).items():
            times, values, status = joined(blocks, len(run.streams[name]))
            status[np.array([channel in without for channel in run.streams[name]])] = Status.MISSING
            newest[name] = Samples(times, values, status)
        zeros = {
            event["channel"]: (event, samples) for event, samples in self._zeros if event["channel"] not in without
        }
        point = {"time": end, "kind": "point", "number": 1, "start": end - self.length, "end": end}
        lasting = [*zeros.values(), *self._kept]
        samples = merged([newest, *(_before(samples, newest) for _, samples in lasting if samples)])
        return Excerpt(run, samples, [*(event for event, _ in lasting), point])


def _reaching(blocks: Sequence[Samples], since: float) -> list[Samples]:
    return list(takewhile(lambda block: block.times[-1] >= since, reversed(blocks)))[::-1]


def _before(older: Piece, newer: Piece) -> Piece:
    stops = {name: np.searchsorted(own.times, newer[name].times.min(initial=math.inf)) for name, own in older.items()}
    return {name: own.between(0, int(stops[name])) for name, own in older.items()}
