"""An unattended sweep: set, wait until steady, take the point, and go on. However it ends, the outputs are made safe.

One thread does all writing, so that no set point can overtake a safe value. It never waits for longer than `_PAUSE`
without looking for a reason to abort, except in a write, which is bounded by the output's timeout.
"""

import threading
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Self

import numpy as np

from labhx.acquisition.outputs import Outputs
from labhx.acquisition.programme import Programme, Reading, SetPoints, Step
from labhx.acquisition.recorder import Event, Recorder
from labhx.acquisition.session import Session
from labhx.acquisition.sweep_keys import PlannerTable
from labhx.campaign.points.run_events import INCOMPLETE_SWEEP, OUTPUTS_SAFE, SWEEP_FINISHED
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.quantities import sided, split_side
from labhx.core.signals import Status
from labhx.planning import Advice, advise

_PAUSE = 0.02


class _AbortError(Exception):
    pass


class Sweep:
    """Runs while its block lasts, and stops the recorder when it ends. `outputs` are open."""

    def __init__(self, recorder: Recorder, session: Session, outputs: Outputs, programme: Programme) -> None:
        self.recorder, self.session, self.programme, self._outputs = recorder, session, programme, outputs
        self.status = "The sweep is waiting for the first readings."
        self.aborted = ""
        """Why it did not finish."""
        self.unsafe: list[str] = []
        """A sentence for each output whose safe value could not be confirmed."""
        self.steps = list(programme.done)
        self.skipped: list[Finding] = []
        """A sentence for each point that timed out."""
        self.ended = False
        self._alarm, self._left = "", False
        self._thread = threading.Thread(target=self._run, name="labhx sweep")

    def __enter__(self) -> Self:
        self.recorder.listeners.append(self._listen)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._left = True
        interrupted = None
        while self._thread.is_alive():
            try:
                self._thread.join(0.1)
            except KeyboardInterrupt as interrupt:  # An impatient second Ctrl-C must not leave a heater on.
                interrupted = interrupt
        if interrupted:
            raise interrupted

    def _listen(self, event: Event) -> None:
        if event.kind == "alarm":
            self._alarm = self._alarm or f"alarm on {event.fields['channel']}: {event.fields['text']}"

    def _run(self) -> None:
        try:
            self._sweep()
        except Exception as error:
            self.aborted = str(error) or type(error).__name__
        finally:
            try:
                self.unsafe = self._outputs.make_safe()
            except Exception as error:
                self.unsafe = [f"The outputs could not be made safe: {error}"]
            self.status, self.ended = f"{self._outcome()} {' '.join(self.unsafe) or OUTPUTS_SAFE}", True
            try:
                self.recorder.event("sweep-end", text=self.status)
            finally:
                self.recorder.stop("the sweep ended")

    def _outcome(self) -> str:
        count = len(self.skipped)
        skipped = "1 point was skipped" if count == 1 else f"{count} points were skipped"
        if self.aborted:
            before = f", and {skipped} before" if count else ""
            return f"The sweep was aborted ({self.aborted}){before}."
        return f"The sweep is incomplete: {skipped}." if count else SWEEP_FINISHED

    def _sweep(self) -> None:
        programme, rig = self.programme, self.recorder.rig
        runs = [str(run) for run in programme.earlier_runs]
        taken_over = {"commissioned_in": list(map(str, programme.commissioned_in))} if programme.commissioned_in else {}
        self.recorder.live.recent.keep_event({"kind": "sweep", **taken_over})
        self.recorder.event("sweep", done=programme.done, earlier_runs=runs, **taken_over, text="the sweep begins")

        def watched_channels_answer() -> bool:
            readings = self.recorder.live.snapshot().readings
            return all(readings[name].status == Status.OK for name in rig.alarms)

        if not self._wait(watched_channels_answer, programme.timeout):
            raise _AbortError("a channel with an alarm gives no reading")
        for number, reading in enumerate(programme.readings, 1):
            self._commission(reading, f"commissioning {number} of {len(programme.readings)}, {reading.purpose}")
        for number, point in enumerate(programme.points, 1):
            if number not in (step.number for step in programme.done):
                self._visit(number, point, f"point {number} of {len(programme.points)}")
        if planner := programme.planner:
            for count in range(sum(not step.number for step in self.steps), planner.most):
                advice = self._advice(planner)
                self.recorder.event("sweep-advice", text=advice.text)
                if advice.enough:
                    break
                self._visit(0, self._point_for(advice, planner.output), f"planned point {count + 1}")
            if self.steps and not programme.is_first(self.steps[-1].set_points):
                self._visit(len(programme.points) + 1, programme.closing, "the first point again")

    def _check(self) -> None:
        if sleeps := self.recorder.clock.sleeps():
            raise _AbortError(sleeps[0].text)
        alarms = self.recorder.live.snapshot().alarms
        if cause := self._alarm or next((f"alarm on {name}: {text}" for name, text in alarms.items()), ""):
            raise _AbortError(cause)
        if self._outputs.problem:
            raise _AbortError(self._outputs.problem)
        if self.recorder.stopped or self._left:
            raise _AbortError("the recording was stopped")

    def _wait(self, condition: Callable[[], bool], patience: float) -> bool:
        deadline, pause = self.recorder.clock.now() + patience, threading.Event()
        while True:
            self._check()
            if condition():
                return True
            if self.recorder.clock.now() > deadline:
                return False
            pause.wait(_PAUSE)

    def _set(self, point: SetPoints, label: str) -> str:
        """Write the set points. Returns the heading of the status."""
        recorder, outputs = self.recorder, self.recorder.rig.outputs
        words = ", ".join(f"{n} {outputs[n].unit.from_si(v):.5g} {outputs[n].unit.text}" for n, v in point.items())
        self.status = heading = f"Sweep: {label} ({words})"
        recorder.event("sweep-set", set_points=dict(point), text=f"{label}: {words}")
        for name, value in point.items():
            self._check()
            self._outputs.write(name, value)
        return heading

    def _skip(self, label: str, ignore: Collection[str] = ()) -> None:
        problem = f"{label} timed out, waiting for {self._awaited(ignore) or 'a whole window of samples'}"
        if self.programme.stop_on_timeout:
            raise _AbortError(problem)
        self.skipped.append(INCOMPLETE_SWEEP.finding(problem))
        self.recorder.event("sweep-skip", text=problem)

    def _commission(self, reading: Reading, label: str) -> None:
        heading = self._set(reading.set_points, label)
        take = partial(self.session.take_reading, reading.purpose, reading.set_points)
        if self._take_when_steady(heading, take, reading.ignore) is None:
            self._skip(label, reading.ignore)

    def _visit(self, number: int, point: SetPoints, label: str) -> None:
        taken = self._take_when_steady(self._set(point, label), partial(self.session.take, automatic=True))
        if taken is None:
            self._skip(label)
            return
        try:
            if self.programme.planner:
                self._wait(lambda: self.session.settle(0), np.inf)
        finally:
            self.steps.append(step := Step(number, dict(point), self._reynolds(taken)))
            self.recorder.event("sweep-step", step=step, point=taken, text=f"{label} is taken")

    def _take_when_steady(self, heading: str, take: Callable[[], int], ignore: Collection[str] = ()) -> int | None:
        """What `take` returns, or None at the timeout. A point that is taken by hand delays it by a window."""
        recorder, session = self.recorder, self.session
        # The verdict lags the newest sample, and its whole window must lie after the change.
        lag = 3 / min(instrument.rate for instrument in recorder.rig.instruments.values())
        earliest = recorder.clock.now() + self.programme.settle + session.window + lag
        self._wait(session.prepared.is_set, np.inf)
        deadline = recorder.clock.now() + self.programme.timeout + lag
        taken = None

        def decided() -> bool:
            nonlocal taken
            now, snapshot, points = recorder.clock.now(), recorder.live.snapshot(), session.points
            failed = ", ".join(f"{name} ({r.lapse})" for name, r in snapshot.readings.items() if r.lapse)
            self.status = f"{heading}, waiting for {failed}" if failed else heading
            steady = bool(recorder.rig.tolerances) and all(name in ignore for name in snapshot.waiting_for)
            if now >= earliest and steady and session.has_fresh_window():
                with suppress(InputError):  # The operator, or a fault, came first.
                    taken = take()
            return taken is not None or now > max(deadline, points[-1].end + 2 * session.window + lag if points else 0)

        self._wait(decided, np.inf)
        return taken

    def _awaited(self, ignore: Collection[str]) -> str:
        snapshot = self.recorder.live.snapshot()
        lapses = {name: snapshot.readings[name].lapse for name in snapshot.waiting_for if name not in ignore}
        return ", ".join(f"{name} ({lapse})" if lapse else name for name, lapse in lapses.items())

    def _reynolds(self, point: int) -> dict[str, float]:
        """The point's own, once it is analysed. The present values lag, or are missing, on a busy computer."""
        values = {name: value for name, (value, _) in self.session.present.items()}
        if (analysis := self.session.analysis) is not None:
            values = next(iter(analysis.points[analysis.points["point"] == point].to_dict("records")), values)
        return {name: float(value) for name, value in values.items() if split_side(name)[0] == "Re" and value > 0}

    def _advice(self, planner: PlannerTable) -> Advice:
        """Worked out on another thread, while this one goes on watching."""

        def work() -> Advice:
            self.session.settle(120)
            if (analysis := self.session.overall) is None:
                raise _AbortError(f"the planner has no points to go by. {self.session.problem}")
            wanted = (planner.Re[0], planner.Re[1]) if planner.Re else None
            return advise(analysis, reynolds=wanted, band=self.programme.band)

        pool = ThreadPoolExecutor(1)
        try:
            future = pool.submit(work)
            self._wait(future.done, np.inf)
            return future.result()
        finally:
            pool.shutdown(wait=False)

    def _point_for(self, advice: Advice, output: str) -> SetPoints:
        """Interpolated between the points taken so far, so the planner never leaves the range that the list spans."""
        key = sided("Re", advice.side)
        pairs = sorted(
            (step.reynolds.get(key) or next(iter(step.reynolds.values())), step.set_points[output])
            for step in self.steps
            if step.reynolds and output in step.set_points
        )
        if len(pairs) < 2:
            raise _AbortError(f'the planner cannot tell how Re follows "{output}": too few points were taken')
        reynolds, values = np.array(pairs).T
        return {**self.programme.points[-1], output: float(np.interp(advice.reynolds, reynolds, values))}
