"""A point that is taken, and when one is due by itself."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from labhx.acquisition.live import Live
from labhx.campaign.points.run_points import samples_needed
from labhx.core.errors import InputError

_NEW = 3
"""The tolerances by which a judged channel must move for a new operating point."""


class Point(NamedTuple):
    """Times are seconds of the run. `rejected` is the reason, or empty."""

    number: int
    start: float
    end: float
    automatic: bool
    rejected: str


class OperatingPoints:
    """Remembers where the rig stood at each steady point, to tell when it has settled somewhere new."""

    def __init__(self, window: float) -> None:
        self.levels: dict[int, dict[str, float]] = {}
        """The judged channels' levels at each steady point, by its number."""
        self.retake_after = -math.inf
        """When the last steady point was rejected. The one that replaces it must lie after this time."""
        self._window, self._steady_since = window, math.inf

    def has_settled(self, steady_at: float | None) -> bool:
        """Call it often, with the time if the rig is steady and with None if not.

        A rig that has only just become steady is at the edge of its tolerance, so it gets a little longer.
        """
        self._steady_since = math.inf if steady_at is None else min(self._steady_since, steady_at)
        return steady_at is not None and steady_at - self._steady_since >= self._window / 5

    def last_steady(self, points: Sequence[Point]) -> int | None:
        """The number of the last steady point that is not rejected."""
        return next((p.number for p in reversed(points) if p.number in self.levels and not p.rejected), None)

    def has_moved(self, live: Live, points: Sequence[Point]) -> bool:
        """Whether the rig has left the last steady point."""
        tolerances, levels, last = live.rig.tolerances, live.levels(), self.last_steady(points)
        return last is None or any(
            abs(levels[name] - level) > _NEW * tolerances[name].around(np.asarray(level))
            for name, level in self.levels[last].items()
            if name in levels
        )


def last_span(live: Live, window: float, earliest: float) -> tuple[float, float]:
    """A new point's start and end. It ends where every instrument that answers has delivered, so no sample joins it."""
    if not (latest := live.latest()):
        raise InputError("No instrument is delivering samples. Wait for them.")
    return max(max(latest) - window, earliest), min(latest)


def check_sensors(live: Live, start: float, window: float, automatic: bool) -> None:
    """Where no campaign says what is needed, the operator may overrule all but a judged channel."""
    lapses = live.lapses(start)
    if live.needed is None and not automatic:
        lapses = {name: fault for name, fault in lapses.items() if name in live.rig.tolerances}
    if lapses:
        names = ", ".join(f"{name} ({fault})" for name, fault in lapses.items())
        raise InputError(f"No point is taken: it needs {names}. Mend that, and wait for {window:g} s of good readings.")


def check_samples(live: Live, start: float, end: float) -> None:
    """Refuse a span that processing would leave empty, as when a stalled computer has missed most of its scans."""
    needed = {live.rig.instrument_of(name).name for name in live.needed or () if name in live.rig.chains}
    for name, samples in live.recent.cut(live.recent.blocks(), start, end).items():
        count = np.count_nonzero((samples.times > start) & (samples.times <= end))
        if name in needed and count < samples_needed(samples.times, start, end):
            raise InputError(
                f"No point is taken: {name} has delivered too few samples in the last window, only {count}. Wait a "
                "little. If it happens again, close other programs or lengthen the window."
            )
