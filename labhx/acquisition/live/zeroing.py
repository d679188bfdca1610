"""Zeroing a Δp cell on the mean of a few seconds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from labhx.acquisition.rig import Rig
from labhx.core.arrays import Array

RunningFlow = Callable[[float], str]
"""Given a time, it says which flow has run since then, or returns an empty text."""


def beyond_limit(rig: Rig, name: str, offset: float) -> str:
    unit = rig.chains[name].unit
    read, limit = (f"{size / unit.scale:.4g} {unit.text}" for size in (offset, rig.zero_limits[name]))
    return f"{read} is above its zero_limit of {limit}. Stop the flow, or check the cell"


def flow_refusal(running: str) -> str:
    return f"{running}. Stop it first"


def refuse(event: Callable[..., None], name: str, reason: str) -> str:
    """Store the refusal as an event, and return its text."""
    text = f"{name} is not zeroed: {reason}"
    event("zero-refused", channel=name, text=text)
    return text


@dataclass
class Zeroing:
    """A zeroing of the channel `name` that is under way."""

    name: str
    start: float
    end: float
    running_flow: RunningFlow
    despite_flow: bool
    """Whether a running flow gives only a warning, and not a refusal."""
    total: float = 0.0
    count: int = 0

    def add(self, times: Array, values: Array) -> None:
        inside = values[(times >= self.start) & (times <= self.end)]
        self.total, self.count = self.total + float(inside.sum()), self.count + len(inside)

    def finish(self, rig: Rig, frozen: bool, event: Callable[..., None]) -> float | None:
        """The new zero in SI, or None if it is refused. Either outcome is stored as an event."""
        offset, running = self.total / self.count if self.count else math.nan, self.running_flow(self.start)
        if math.isnan(offset) or frozen:
            refuse(event, self.name, "it gave no valid reading")
        elif running and not self.despite_flow:
            refuse(event, self.name, flow_refusal(running))
        elif abs(offset) > rig.zero_limits[self.name]:
            refuse(event, self.name, beyond_limit(rig, self.name, offset))
        else:
            unit = rig.chains[self.name].unit
            text = f"{self.name} is zeroed: it read {offset / unit.scale:.4g} {unit.text}"
            fields = {"text": f"{text}, though {running}", "flowing": True} if running else {"text": text}
            event("zero", channel=self.name, start=self.start, end=self.end, **fields)
            return offset
        return None
