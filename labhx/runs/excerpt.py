"""A piece of a run that is held in memory."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from labhx.runs.layout import Samples
from labhx.runs.reader import Run, joined


class Excerpt(Run):
    """Reads like `run`, but has only these samples and events, and touches none of its files."""

    def __init__(self, run: Run, samples: Mapping[str, Sequence[Samples]], events: list[dict[str, Any]]) -> None:
        self.folder, self.start, self.meta, self.streams = run.folder, run.start, run.meta, run.streams
        self.events, self.finished, self.damage, self._samples = events, True, [], samples
        self.lost_events = []

    def read(self, stream: str, channels: Sequence[str] | None = None) -> Samples:
        return joined(list(self.blocks(stream, channels)), len(self._channels(stream, channels)))

    def blocks(self, stream: str, channels: Sequence[str] | None = None) -> Iterator[Samples]:
        rows = [self.streams[stream].index(name) for name in self._channels(stream, channels)]
        return (Samples(times, values[rows], status[rows]) for times, values, status in self._samples[stream])

    def files(self) -> list[Path]:
        return []
