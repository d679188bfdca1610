"""The results of the last few seconds, which the displays show between points."""

import math
from collections.abc import Mapping
from pathlib import Path

from labhx.acquisition.recorder import Recorder
from labhx.core.findings import Finding, FindingKind
from labhx.core.quantities import Quantities
from labhx.fitting.result import Fit
from labhx.pipeline.needs import needed_channels
from labhx.pipeline.present import Present, Presenter
from labhx.runs import Run

TOO_FEW_SAMPLES = FindingKind(
    "too-few-samples",
    "The recording has not yet lasted for the few seconds that the present values are taken over.",
    "Wait a few seconds.",
    "low",
)
SENSOR_FAILED = FindingKind(
    "sensor-failed",
    "A sensor that the campaign needs has failed in the last few seconds, so the values that rest on it are not shown.",
    "Check the sensor and its wiring. The values come back by themselves once it reads again.",
    "high",
)
_WAITING = Present({}, [TOO_FEW_SAMPLES.finding("Waiting for samples.")])
_NOTHING = Present({}, [])


class PresentValues:
    """One thread calls `ask_campaign`, `look` and `clear`. Any thread may read the properties."""

    def __init__(self, recorder: Recorder, campaign: Path | None) -> None:
        self._recorder, self._campaign = recorder, campaign
        self._presenter = Presenter(campaign) if campaign else None
        self._asked: bytes | None = None
        self._latest: tuple[Present, frozenset[str]] = _NOTHING, frozenset()
        """The newest result, and the failed channels without which it was worked out."""

    @property
    def values(self) -> dict[str, tuple[float, float]]:
        present, without = self._latest
        return present.values if self.faults.keys() <= without else {}

    @property
    def quantities(self) -> Quantities:
        return self._latest[0].quantities

    @property
    def faults(self) -> dict[str, str]:
        live = self._recorder.live
        if self._presenter is None or self._latest[0] is _WAITING:
            return {}
        return live.lapses(min(live.latest(), default=live.clock.now()) - live.recent.length)

    @property
    def flags(self) -> list[Finding]:
        present, faults = self._latest[0], self.faults
        if present is _WAITING and self._recorder.stopped:
            return [TOO_FEW_SAMPLES.finding("Too few samples for present values.", remedy="")]
        failed = [
            SENSOR_FAILED.finding(f'"{name}" is missing: its sensor\'s status is "{fault}".')
            for name, fault in faults.items()
        ]
        return failed + [flag for flag in present.flags if not flag.startswith(tuple(f'"{name}" ' for name in faults))]

    def ask_campaign(self, run: Run) -> None:
        """Learn which channels it needs, and again after each edit. While it has a mistake, that is unknown."""
        if self._campaign is None or (content := self._campaign.read_bytes()) == self._asked:
            return
        self._asked, needed = content, None
        try:
            needed = needed_channels(self._campaign, run)
        finally:
            self._recorder.live.needed = needed

    def look(self, run: Run, fits: Mapping[str, Fit]) -> None:
        """Work out the values anew."""
        live = self._recorder.live
        if self._presenter is None:
            return
        self.ask_campaign(run)
        with live.converting:
            end = min(live.latest(), default=-math.inf)
            failed = frozenset(live.lapses(end - live.recent.length))
        if end - self._recorder.began < live.recent.length:
            self._latest = _WAITING, frozenset()
        else:
            self._latest = self._presenter(live.recent.excerpt(run, end, failed), fits), failed

    def clear(self) -> None:
        self._latest = _NOTHING, frozenset()
