"""Taking points during a recording, and keeping their analysis up to date.

The analysis is that of `labhx process`, on the samples that the points rest on. It has a thread of its own, and the
recording never waits for it.
"""

import math
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from labhx.acquisition.live import flow_check, zeroing
from labhx.acquisition.recorder import LONGEST_NOTE, Event, Recorder
from labhx.acquisition.session.points import OperatingPoints, Point, check_samples, check_sensors, last_span
from labhx.acquisition.session.present import PresentValues
from labhx.acquisition.session.problems import NO_EARLIER, NO_POINT, NO_PRESENT, NO_RESULTS, Problems
from labhx.acquisition.session.results import Results
from labhx.campaign.analysis import Analysis
from labhx.campaign.points.run_points import taken_points
from labhx.campaign.schema.commissioning import Purpose
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.quantities import Quantities
from labhx.runs import Run, open_run
from labhx.runs.events import COMMISSIONING

WINDOW = 30.0
"""The seconds of a point, on a rig without a [steady] window."""
_LONGEST_WAIT = 30.0


class Session:
    """Enter it inside its recorder. Any thread may use it. Without a `campaign`, points are only stored.

    `earlier_runs` are those that this one continues. Points are numbered from 1 in each run; displays count on from
    `len(earlier)`, as the results of the whole test do.
    """

    def __init__(self, recorder: Recorder, campaign: Path | None, earlier_runs: Sequence[Path] = ()) -> None:
        self.recorder, self.campaign = recorder, campaign
        self.window = recorder.rig.window or WINDOW
        self.points: list[Point] = []
        self.analysis: Analysis | None = None
        """The analysis of this run's points so far. It is None before the first, and if they cannot be processed."""
        self.overall: Analysis | None = None
        """The same, with the points of the earlier runs before them."""
        self.version = 0
        """Rises after each change of `analysis` and `overall`."""
        self.prepared = threading.Event()
        """Set once the campaign has been asked which sensors it needs."""
        self._problems = Problems()
        runs = self._open_earlier(earlier_runs)
        taken = [(run.folder.name, one) for run in runs for one in taken_points(run)]
        self.earlier = [
            (name, Point(number, one.start, one.end, one.automatic, one.rejected))
            for number, (name, one) in enumerate(taken, 1)
        ]
        """The points of the earlier runs, each with the name of its run."""
        self._results = Results(recorder, runs)
        self._present = PresentValues(recorder, campaign)
        self._auto, self._operating = False, OperatingPoints(self.window)
        self._wanted, self._done = 1 if runs else 0, 0
        self._taking, self._changed, self._closed = threading.RLock(), threading.Condition(), threading.Event()
        self._threads = [
            threading.Thread(target=self._work, name="labhx analysis", daemon=True),
            threading.Thread(target=self._watch, name="labhx points", daemon=True),
        ]

    def __enter__(self) -> Self:
        self.recorder.listeners.append(self._hear)
        for event in self.recorder.events.copy():
            self._results.hear(event)
        if self.campaign:
            self.recorder.live.recent.window = self.window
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
        return self._problems.first() or ""

    @property
    def present(self) -> dict[str, tuple[float, float]]:
        """Value and standard uncertainty, in SI, over the last few seconds. What has no value is left out.

        When a sensor fails all go at once, and those that do not depend on it come back with the next look.
        """
        return self._present.values

    @property
    def quantities(self) -> Quantities:
        """The unit and the symbol of each of `present`, which may be a method's own."""
        return self._present.quantities

    @property
    def present_faults(self) -> dict[str, str]:
        """The needed channels that have failed in the seconds that `present` covers, each with its fault."""
        return self._present.faults

    @property
    def present_flags(self) -> list[Finding]:
        """What is doubtful about `present`, or why it is empty."""
        return self._present.flags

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
        """Make the last window a point, less what the previous point has of it. Returns its number.

        It is refused if a sensor that the campaign needs has failed in any part of it.
        """
        self.prepared.wait(_LONGEST_WAIT)
        live = self.recorder.live
        with self._taking:
            self._check_running()
            snapshot = live.snapshot(fresh=True)
            unsteady = [name for name in snapshot.waiting_for if snapshot.readings[name].judged]
            levels = {} if unsteady else live.levels()
            with live.converting:
                start, end = last_span(live, self.window, self.points[-1].end if self.points else self.recorder.began)
                if end - start < self.window / 2:
                    since = f"point {len(self.earlier) + len(self.points)}" if self.points else "the start"
                    raise InputError(
                        f"Too little data since {since}: {max(end - start, 0):.3g} s of the {self.window:g} s window, "
                        "and a point needs half of it. Wait a little."
                    )
                check_sensors(live, start, self.window, automatic)
                check_samples(live, start, end)
                if self.campaign:
                    self._results.keep(start, end)
            return self._store(start, end, automatic, unsteady, levels)

    def take_reading(self, purpose: Purpose, set_points: Mapping[str, float]) -> int:
        """Make the last window a reading of a commissioning run. Returns how many readings this run has."""
        live = self.recorder.live
        with self._taking:
            self._check_running()
            with live.converting:
                start, end = last_span(live, self.window, self.recorder.began)
                check_samples(live, start, end)
                fields = {"purpose": purpose, "start": start, "end": end, "set_points": dict(set_points)}
                if self.campaign:
                    live.recent.keep_event({"time": end, "kind": COMMISSIONING, **fields})
            self.recorder.event(COMMISSIONING, **fields, text=f"a reading for {purpose} is taken")
            return sum(event.kind == COMMISSIONING for event in self.recorder.events.copy())

    def reject(self, number: int, reason: str) -> None:
        """The point stays in the results, with the flag `excluded`. With `auto`, its operating point is taken again."""
        with self._taking:
            self._check_point(number)
            if not (reason := reason.strip()) or len(reason) > LONGEST_NOTE:
                raise InputError(f"Rejecting a point needs a reason, of at most {LONGEST_NOTE} characters.")
            if number == self._operating.last_steady(self.points):
                self._operating.retake_after = self.recorder.clock.now()
            self._mark(number, reason, f"is rejected: {reason}")

    def restore(self, number: int) -> None:
        """Undo a rejection."""
        with self._taking:
            self._check_point(number)
            if not self.points[number - 1].rejected:
                raise InputError(f"Point {len(self.earlier) + number} is not rejected.")
            self._mark(number, "", "is restored")

    def own_number(self, shown: int) -> int:
        """The number in this run of the point that the displays call `shown`."""
        if 1 <= shown <= len(self.earlier):
            raise InputError(
                f"Point {shown} is of {self.earlier[shown - 1][0]}, which has ended. "
                "To leave it out, name it in the campaign's [data] exclude."
            )
        return shown - len(self.earlier)

    def zero(self, channel: str, duration: float = 5.0) -> None:
        """Zero a Δp cell, unless its flow runs. A reason that is plain at once is an InputError, others an event."""
        live = self.recorder.live
        live.check_zeroable(channel)
        flow = flow_check.running_flow(live, self.campaign, channel)
        if reason := flow_check.refusal(live, channel, flow):
            raise InputError(f"{zeroing.refuse(self.recorder.event, channel, reason)}.")
        live.zero(channel, duration, flow)

    def has_fresh_window(self, after: float = -math.inf) -> bool:
        """Whether the last window lies wholly after the previous point, and after the time `after`."""
        latest, points = self.recorder.live.latest(), self.points
        return bool(latest) and max(latest) - self.window > max(after, points[-1].end if points else -math.inf)

    def settle(self, timeout: float = _LONGEST_WAIT) -> bool:
        """Wait until `analysis` has all points and rejections so far. False if `timeout` real seconds pass first."""
        with self._taking:
            wanted = self._wanted
        with self._changed:
            return self._changed.wait_for(lambda: self._done >= wanted, timeout)

    def _open_earlier(self, folders: Sequence[Path]) -> list[Run]:
        """The runs that have points, in the order in which processing numbers them."""
        runs = []
        for folder in folders:
            try:
                runs.append(open_run(folder))
            except InputError as error:
                self._problems.reasons[NO_EARLIER] = str(error)
        return sorted(filter(taken_points, runs), key=lambda run: run.start)

    def _check_point(self, number: int) -> None:
        self._check_running()
        if not 1 <= number <= len(self.points):
            count = len(self.earlier) + len(self.points)
            known = f"The last is {count}." if count else "None is taken yet."
            raise InputError(f"There is no point {len(self.earlier) + number}. {known}")

    def _mark(self, number: int, reason: str, words: str) -> None:
        self.points = [p._replace(rejected=reason) if p.number == number else p for p in self.points]
        self.recorder.event("reject", number=number, reason=reason, text=f"point {len(self.earlier) + number} {words}")
        self._outdate()

    def _check_running(self) -> None:
        if self.recorder.stopped or self._closed.is_set():
            raise InputError("The run has ended. To leave a point out, name it in the campaign's [data] exclude.")

    def _store(self, start: float, end: float, automatic: bool, unsteady: list[str], levels: dict[str, float]) -> int:
        number = len(self.points) + 1
        text = f"point {len(self.earlier) + number} is taken{' automatically' if automatic else ''}"
        if unsteady:
            text += f", but is not steady in {', '.join(unsteady)}"
        else:
            self._operating.levels[number] = levels
        self.points = [*self.points, Point(number, start, end, automatic, "")]
        judged = unsteady if self.recorder.rig.tolerances else None
        self.recorder.event(
            "point", number=number, start=start, end=end, automatic=automatic, unsteady=judged, text=text
        )
        self._outdate()
        return number

    def _hear(self, event: Event) -> None:
        """A gap is reported when it ends, and may reach back into a point."""
        self._results.hear(event)
        if event.kind == "gap" and self.points and event.fields["start"] <= self.points[-1].end:
            self._outdate()

    def _outdate(self) -> None:
        with self._changed:
            self._wanted += 1
            self._changed.notify_all()

    def _watch(self) -> None:
        while not self._closed.wait(0.05):
            self._problems.attempt(NO_POINT, self._take_if_due)

    def _take_if_due(self) -> None:
        live, operating = self.recorder.live, self._operating
        ready = self._auto and self.prepared.is_set() and not self.recorder.stopped
        snapshot = live.snapshot() if ready else None
        if not operating.has_settled(snapshot.time if snapshot and snapshot.steady else None):
            return
        with self._taking:
            due = operating.has_moved(live, self.points) and self.has_fresh_window(operating.retake_after)
            if due and live.snapshot(fresh=True).steady:
                self.take(automatic=True)

    def _work(self) -> None:
        due = 0.0
        if self.campaign:
            self._problems.attempt(NO_PRESENT, lambda: self._present.ask_campaign(self._results.run))
        self.prepared.set()
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._wanted > self._done or self._closed.is_set(), max(due - time.monotonic(), 0.0)
                )
                wanted = self._wanted
            if wanted > self._done:
                if not self._problems.attempt(NO_RESULTS, self._analyse):
                    self.analysis = self.overall = None
                with self._changed:
                    self._done, self.version = wanted, self.version + 1 if self.campaign else 0
                    self._changed.notify_all()
            elif self._closed.is_set():
                return
            if (began := time.monotonic()) >= due and not self._closed.is_set():
                if not self._problems.attempt(NO_PRESENT, self._look):
                    self._present.clear()
                due = max(began + 1.0, time.monotonic() + 0.5)

    def _analyse(self) -> None:
        if self.campaign is None:
            return
        writer = self.recorder.writer
        if not writer.wait(_LONGEST_WAIT):
            raise InputError(writer.error or "the disk does not keep up.")
        self.analysis, self.overall = self._results.analyse(self.campaign)

    def _look(self) -> None:
        if self.campaign:
            self._present.look(self._results.run, self.overall.fits if self.overall else {})
