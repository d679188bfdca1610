"""A rig's newest raw samples, for the results of the present moment."""

import threading
from collections import deque
from typing import Any

from labhx.acquisition.rig import Rig
from labhx.instruments.protocol import Block
from labhx.storage.runs import Excerpt, Run, Samples


class Recent:
    """Keeps a few times `length` seconds, and the samples of each channel's last zeroing."""

    def __init__(self, rig: Rig) -> None:
        self.length = max(5.0, *(4 / instrument.rate for instrument in rig.instruments.values()))
        self._rig, self._lock = rig, threading.Lock()
        self._blocks: dict[str, deque[Samples]] = {name: deque() for name in rig.instruments}
        self._zeros: dict[str, tuple[dict[str, Any], list[Samples]]] = {}

    def add(self, instrument: str, block: Block, needed: float) -> None:
        """Nothing after the time `needed` is forgotten."""
        with self._lock:
            blocks = self._blocks[instrument]
            blocks.append(Samples(*block))
            while len(blocks) > 1 and blocks[0].times[-1] < min(block.times[-1] - 3 * self.length, needed):
                blocks.popleft()

    def keep_zero(self, channel: str, start: float, end: float) -> None:
        event = {"time": end, "kind": "zero", "channel": channel, "start": start, "end": end}
        with self._lock:
            self._zeros[channel] = event, list(self._blocks[self._rig.instrument_of(channel).name])

    def latest(self) -> dict[str, float]:
        """The time of the newest sample of each instrument that has given one."""
        with self._lock:
            return {name: float(blocks[-1].times[-1]) for name, blocks in self._blocks.items() if blocks}

    def excerpt(self, run: Run, end: float) -> Excerpt:
        """As a run whose one point is the `length` seconds up to `end`."""
        with self._lock:
            samples, zeros = {name: list(blocks) for name, blocks in self._blocks.items()}, dict(self._zeros)
        for channel, (_, blocks) in zeros.items():
            name = self._rig.instrument_of(channel).name
            distinct = {id(block): block for block in blocks + samples[name]}
            samples[name] = sorted(distinct.values(), key=lambda block: block.times[0])
        point = {"time": end, "kind": "point", "number": 1, "start": end - self.length, "end": end}
        return Excerpt(run, samples, [*(event for event, _ in zeros.values()), point])
