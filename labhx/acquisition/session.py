"""A test as it runs: the points that are taken, their analysis, and the results of the present moment.

The analysis is that of `labhx process`, on the run as it is on disk. It has a thread of its own, and the recording
never waits for it.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from labhx.acquisition.recorder import LONGEST_NOTE, Event, Recorder
from labhx.campaign.analysis import Analysis
from labhx.campaign.run_events import UNFINISHED
from labhx.campaign.run_present import Presenter
from labhx.campaign.steps import analyse
from labhx.errors import InputError
from labhx.storage.runs import Run, open_run

WINDOW = 30.0
"""Seconds of a point, on a rig without a [steady] window."""
_NEW = 3
"""Tolerances by which a judged channel must move for a new operating point."""
_LONGEST_WAIT = 30.0
_WAITING = "Waiting for samples."


class Point(NamedTuple):
    """Times are seconds of the run. `rejected` is the reason, or empty."""

    number: int
    start: float
    end: float
    automatic: bool
    rejected: str


class Session:
    """Enter it inside its recorder. Any thread may use it. Without a `campaign`, points are only stored."""

    def __init__(self, recorder: Recorder, campaign: Path | None) -> None:
        self.recorder, self.campaign = recorder, campaign
        self.window = recorder.rig.window or WINDOW
        self.points: list[Point] = []
        self.analysis: Analysis | None = None
        """Of the points so far. None before the first, and if they cannot be processed."""
        self.version = 0
        """Rises after each change of `analysis`."""
        self.present: dict[str, tuple[float, float]] = {}
        """Value and standard uncertainty, in SI, over the last few seconds. What has no value is left out."""
        self._flags: list[str] = []
        self._presenter = Presenter(campaign) if campaign else None
        self._run: Run | None = None
        self._problems = dict.fromkeys(("No point is taken", "The points have no results", "No present values"), "")
        self._auto, self._steady_since = False, math.inf
        self._levels: dict[str, float] = {}
        self._wanted = self._done = 0
        self._taking, self._changed, self._closed = threading.RLock(), threading.Condition(), threading.Event()
        self._threads = [
            threading.Thread(target=self._work, name="labhx analysis", daemon=True),
            threading.Thread(target=self._watch, name="labhx points", daemon=True),
        ]

    def __enter__(self) -> Self:
        self.recorder.listeners.append(self._hear)
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        with self._changed:
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(_LONGEST_WAIT)

    @property
    def problem(self) -> str:
        """What keeps points or results from appearing, or empty. The recording goes on regardless."""
        return next((f"{what}: {why}" for what, why in self._problems.items() if why), "")

    @property
    def present_flags(self) -> list[str]:
        """What is doubtful about `present`, or why it is empty."""
        flags = self._flags
        return ["Too few samples for present values."] if flags == [_WAITING] and self.recorder.stopped else flags

    @property
    def auto(self) -> bool:
        """Whether a point is taken each time that the rig becomes steady at a new operating point."""
        return self._auto

    @auto.setter
    def auto(self, on: bool) -> None:
        if on and not self.recorder.rig.tolerances:
            raise InputError("Automatic points need a [steady] table in the rig file, with a window and a tolerance.")
        self._auto = bool(on)

    def take(self, automatic: bool = False) -> int:
        """Make the last window a point, less what the previous point has of it. Returns its number."""
        with self._taking:
            self._check_running()
            start, end = self._span()
            if end - start < self.window / 2:
                since = f"point {len(self.points)}" if self.points else "the start"
                raise InputError(
                    f"Too little data since {since}: {max(end - start, 0):.3g} s of the {self.window:g} s window, "
                    "and a point needs half of it. Wait a little."
                )
            return self._store(start, end, automatic, self.recorder.live.snapshot(fresh=True).waiting_for)

    def reject(self, number: int, reason: str) -> None:
        """The point stays in the results, with the flag `excluded`."""
        with self._taking:
            self._check_running()
            if not 1 <= number <= len(self.points):
                known = f"The last is {len(self.points)}." if self.points else "None is taken yet."
                raise InputError(f"There is no point {number}. {known}")
            if not (reason := reason.strip()) or len(reason) > LONGEST_NOTE:
                raise InputError(f"Rejecting a point needs a reason, of at most {LONGEST_NOTE} characters.")
            self.points = [p._replace(rejected=reason) if p.number == number else p for p in self.points]
            self.recorder.event("reject", number=number, reason=reason, text=f"point {number} is rejected: {reason}")
            self._outdate()

    def settle(self, timeout: float = _LONGEST_WAIT) -> bool:
        """Wait until `analysis` has all points and rejections so far. False if `timeout` real seconds pass first."""
        with self._taking:
            wanted = self._wanted
        with self._changed:
            return self._changed.wait_for(lambda: self._done >= wanted, timeout)

    def _check_running(self) -> None:
        if self.recorder.stopped or self._closed.is_set():
            raise InputError("The run has ended. To leave a point out, name it in the campaign's [data] exclude.")

    def _span(self) -> tuple[float, float]:
        """It ends where every instrument that answers has delivered, so that no sample can join it later."""
        earliest = self.points[-1].end if self.points else self.recorder.began
        if not (latest := self.recorder.live.latest()):
            raise InputError("No instrument is delivering samples. Wait for them.")
        return max(max(latest) - self.window, earliest), min(latest)

    def _store(self, start: float, end: float, automatic: bool, unsteady: list[str]) -> int:
        number = len(self.points) + 1
        text = f"point {number} is taken" + " automatically" * automatic
        text += f", but is not steady in {', '.join(unsteady)}" * bool(unsteady)
        if not unsteady:
            self._levels = self.recorder.live.levels()
        self.points = [*self.points, Point(number, start, end, automatic, "")]
        judged = unsteady if self.recorder.rig.tolerances else None
        self.recorder.event(
            "point", number=number, start=start, end=end, automatic=automatic, unsteady=judged, text=text
        )
        self._outdate()
        return number

    def _hear(self, event: Event) -> None:
        """A gap is reported when it ends, and may reach back into a point."""
        if event.kind == "gap" and self.points and event.fields["start"] <= self.points[-1].end:
            self._outdate()

    def _outdate(self) -> None:
        with self._changed:
            self._wanted += 1
            self._changed.notify_all()

    def _attempt(self, what: str, job: Callable[[], None]) -> bool:
        try:
            job()
        except InputError as error:
            self._problems[what] = " ".join(str(error).splitlines()[:3])
        except Exception as error:  # a fault of ours must not end a test either
            self._problems[what] = f"labhx failed ({type(error).__name__}: {error})."
        else:
            self._problems[what] = ""
        return not self._problems[what]

    def _watch(self) -> None:
        while not self._closed.wait(0.05):
            self._attempt("No point is taken", self._take_if_due)

    def _take_if_due(self) -> None:
        """A rig that has only just become steady is at the edge of its tolerance, so it gets a little longer."""
        live = self.recorder.live
        if not self._auto or self.recorder.stopped or not (snapshot := live.snapshot()).steady:
            self._steady_since = math.inf
            return
        self._steady_since = min(self._steady_since, snapshot.time)
        with self._taking:
            if snapshot.time - self._steady_since < self.window / 5 or not self._has_moved():
                return
            start, end = self._span()
            clear = not self.points or start > self.points[-1].end
            if clear and end - start >= self.window / 2 and live.snapshot(fresh=True).steady:
                self._store(start, end, True, [])

    def _has_moved(self) -> bool:
        """From the last steady point."""
        tolerances, levels = self.recorder.rig.tolerances, self.recorder.live.levels()
        return not self._levels or any(
            abs(levels[name] - level) > _NEW * tolerances[name].around(np.asarray(level))
            for name, level in self._levels.items()
            if name in levels
        )

    def _work(self) -> None:
        due = 0.0
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._wanted > self._done or self._closed.is_set(), max(due - time.monotonic(), 0.0)
                )
                wanted = self._wanted
            if wanted > self._done:
                if not self._attempt("The points have no results", self._analyse):
                    self.analysis = None
                with self._changed:
                    self._done, self.version = wanted, self.version + bool(self.campaign)
                    self._changed.notify_all()
            elif self._closed.is_set():
                return
            if (began := time.monotonic()) >= due and not self._closed.is_set():
                if not self._attempt("No present values", self._look):
                    self.present, self._flags = {}, []
                due = max(began + 1.0, time.monotonic() + 0.5)

    def _analyse(self) -> None:
        if self.campaign is None:
            return
        writer = self.recorder.writer
        if not writer.wait(_LONGEST_WAIT):
            raise InputError(writer.error or "the disk does not keep up.")
        analysis = analyse(self.campaign, [self.recorder.folder])
        growing = (UNFINISHED, "has a torn end", "is torn")  # as any file seems while it is written
        warnings = tuple(warning for warning in analysis.warnings if not any(words in warning for words in growing))
        self.analysis = replace(analysis, warnings=warnings)

    def _look(self) -> None:
        live = self.recorder.live
        if self._presenter is None:
            return
        if not (latest := live.latest()) or min(latest) - self.recorder.began < live.recent.length:
            self.present, self._flags = {}, [_WAITING]
            return
        self._run = self._run or open_run(self.recorder.folder)
        fits = self.analysis.fits if self.analysis else {}
        self.present, self._flags = self._presenter(live.recent.excerpt(self._run, min(latest)), fits)
