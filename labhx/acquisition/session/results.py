"""The analysis of a test's points while it runs, from their own samples, so that it never rereads the run."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from labhx.acquisition.live.recent import Blocks
from labhx.acquisition.recorder import Event, Recorder
from labhx.campaign.analysis import Analysis
from labhx.campaign.points.run_events import UNFINISHED_RUN
from labhx.campaign.points.run_excerpts import Piece, merged, points_excerpt
from labhx.campaign.points.run_points import names_own_points
from labhx.pipeline.steps import analyse, load_campaign
from labhx.runs import Excerpt, Run, open_run
from labhx.runs.events import TORN_RUN


class Results:
    """Any thread may `hear` and `keep`. One thread analyses."""

    def __init__(self, recorder: Recorder, earlier: Sequence[Run]) -> None:
        self._recorder, self._earlier, self._lock = recorder, earlier, threading.Lock()
        self._events: dict[int, Event] = {}
        self._waiting: list[tuple[Blocks, float, float]] = []
        self._pieces: list[Piece] = []

    @cached_property
    def run(self) -> Run:
        """The run that is being recorded. Only its description is read, and none of its samples."""
        return open_run(self._recorder.folder)

    def hear(self, event: Event) -> None:
        """An event that is heard twice counts once."""
        with self._lock:
            self._events[id(event)] = event

    def keep(self, start: float, end: float) -> None:
        """Hold the samples of a new point. Call it before the point's event is raised."""
        blocks = self._recorder.live.recent.blocks()
        with self._lock:
            self._waiting.append((blocks, start, end))

    def analyse(self, campaign: Path) -> tuple[Analysis | None, Analysis | None]:
        """This run's points, and those of the whole test. None where there are none."""
        own = self._own()
        analysis = _analyse(campaign, own)
        return analysis, _analyse(campaign, [*self._earlier_excerpts, *own]) if self._earlier else analysis

    @cached_property
    def _earlier_excerpts(self) -> list[Excerpt]:
        return [points_excerpt(run) for run in self._earlier]

    def _own(self) -> list[Excerpt]:
        recent = self._recorder.live.recent
        with self._lock:
            heard, waiting, self._waiting = list(self._events.values()), self._waiting, []
        self._pieces += [recent.cut(*point) for point in waiting]
        events = [{"time": e.time, "kind": e.kind, **e.fields} for e in sorted(heard, key=lambda event: event.time)]
        if not any(event["kind"] == "point" for event in events):
            return []
        return [Excerpt(self.run, merged(self._pieces + recent.lasting_pieces), events)]


def _analyse(campaign: Path, runs: Sequence[Excerpt]) -> Analysis | None:
    """An excerpt cannot count the run's rows, so a point's origin is only the run's name."""
    if not runs:
        return None
    if names_own_points(load_campaign(campaign)):  # They may lie anywhere in the run.
        analysis = analyse(campaign, [run.folder for run in runs])
        growing = (UNFINISHED_RUN.code, TORN_RUN.code)  # Any run seems so while it is being written.
        return replace(analysis, warnings=tuple(w for w in analysis.warnings if getattr(w, "code", "") not in growing))
    analysis = analyse(campaign, runs)
    points = analysis.points.assign(origin=analysis.points["origin"].str.replace(r":\d+-\d+$", "", regex=True))
    return replace(analysis, points=points)
