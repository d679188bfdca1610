"""The points that were taken while a run was recorded.

Each is the mean of a channel's own samples in its span. No later sample affects it, so that a point is the same
while the run grows and after it has ended.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.points import log_doubts
from labhx.campaign.points.log_search import Signal, Stretch
from labhx.campaign.points.run_columns import RunColumns, leaves_steady_to_rig
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.runs import Run
from labhx.sensors.series import RunSeries
from labhx.steady.rounding import rounding_step
from labhx.steady.screening import screen

TAKEN_POINTS_NOT_USED = FindingKind(
    "taken-points-not-used",
    "Points were taken during a run, but the campaign names windows of its own, or takes each run as one point.",
    'To use the points of the run, remove [steady] windows and kind = "log-per-point".',
    "low",
)
RUN_WITHOUT_POINTS = FindingKind(
    "run-without-points",
    "Points were taken in some runs of a campaign but not in this one, so it adds none.",
    "Process that run alone, so that it is searched for steady stretches.",
)

PAST = 200
"""Samples before a point that tell the screening what the channel's noise is like."""


class Taken(NamedTuple):
    """A point of a run. `unsteady` has the channels that were not yet steady, or is None if that was not judged."""

    start: float
    end: float
    unsteady: list[str] | None
    rejected: str
    automatic: bool = False


def taken_points(run: Run) -> list[Taken]:
    reasons = {event["number"]: event["reason"] for event in run.events if event["kind"] == "reject"}
    return [
        Taken(
            float(e["start"]),
            float(e["end"]),
            e.get("unsteady"),
            reasons.get(e["number"], ""),
            bool(e.get("automatic")),
        )
        for e in run.events
        if e["kind"] == "point"
    ]


def samples_needed(times: Array, start: float, end: float) -> float:
    """A point needs half of the samples that were due at the instrument's usual pace, and at least two."""
    first, stop = np.searchsorted(times, [start, end], side="right").tolist()
    steps = np.diff(times[max(first - PAST, 0) : stop])
    step = float(np.quantile(steps, 0.75)) if len(steps) else 0.0
    return max((stop - first) / 2, (end - start) / (step or np.inf) / 2, 2)


def names_own_points(file: CampaignFile) -> bool:
    return file.data.kind == "log-per-point" or bool(file.steady and file.steady.windows)


def run_columns(series: Sequence[RunSeries], file: CampaignFile, files: Files, folder: Path | None) -> RunColumns:
    """The taken points, unless there are none or the campaign names its own. `folder` has the certificates."""
    own = names_own_points(file)
    taken = any(taken_points(one.run) for one in series)
    columns = (TakenColumns if taken and not own else RunColumns)(series, file, files, folder)
    if taken and own:
        columns.warnings.append(
            TAKEN_POINTS_NOT_USED.finding(
                "The points taken during the run are not used, since the campaign names its own."
            )
        )
    return columns


class TakenColumns(RunColumns):
    _searches = False

    def __init__(self, series: Sequence[RunSeries], file: CampaignFile, files: Files, folder: Path | None) -> None:
        self._rigs_tolerance = leaves_steady_to_rig(file)
        super().__init__(series, file, files, folder)
        for point, taken in enumerate(self._taken):
            if taken.rejected:
                self._flag_one("excluded", point, f"rejected during the run: {taken.rejected}")
            if taken.unsteady and self._rigs_tolerance:
                self._flag_one("drift", point, f"it was taken while waiting for {', '.join(map(str, taken.unsteady))}")

    def _choose(self, per_file: bool) -> Index:
        self._taken: list[Taken] = []
        stretches, first = [], 0
        for table in self._tables:
            time, points = table.series.rows.time, taken_points(table.series.run)
            if not points:
                self.warnings.append(
                    RUN_WITHOUT_POINTS.finding(
                        f"No point was taken in {table.path.name}, so it gives none. Process it alone to search it.",
                        remedy="",
                    )
                )
            for taken in points:
                begin, stop = np.searchsorted(time, [taken.start, taken.end], side="right").tolist()
                begin = min(begin, len(time) - 1)  # after a crash, a point may have lost its samples
                stretches.append((first + begin, first + max(stop, begin + 1)))
            self._taken += points
            first += len(time)
        if not stretches:
            raise InputError("the run in which points were taken has no samples.")
        return np.array(stretches)

    def spans(self, points: Index) -> Array:
        return np.array([(taken.start, taken.end) for taken in self._taken])[points].T

    def _stretch_samples(self, signal: Signal, cleaned: Array) -> Iterator[Stretch]:
        column = signal.column
        parts = np.split(column.readings, np.cumsum([len(table) for table in self._tables])[:-1])
        for number, (table, part) in enumerate(zip(self._tables, parts, strict=True)):
            instrument = table.series.instrument[table.channel(column.label)]
            times, readings = table.series.times[instrument], part[table.series.rows.of[instrument]]
            for point in np.flatnonzero(self.file_of_points() == number).tolist():
                yield self._screened_alone(signal, self._taken[point], times, readings)

    def _screened_alone(self, signal: Signal, taken: Taken, times: Array, readings: Array) -> Stretch:
        first, stop = np.searchsorted(times, [taken.start, taken.end], side="right").tolist()
        past, needed = min(first, PAST), samples_needed(times, taken.start, taken.end)
        times, readings = times[first - past : stop], readings[first - past : stop]
        screened = screen(readings, self._largest_rounding(signal.column, signal.tolerance))
        spikes, frozen = (int(np.count_nonzero(rows >= past)) for rows in screened[:2])
        cleaned = screened.clean(readings)
        known = past + np.flatnonzero(~np.isnan(cleaned[past:]))
        step = cache(partial(rounding_step, cleaned))
        return Stretch(times[known], cleaned[known], len(known) >= needed, spikes, frozen, step)

    def _drift(self, signal: Signal, point: int, time: Array, x: Array) -> str | None:
        if signal.tolerance and self._rigs_tolerance and self._taken[point].unsteady == []:
            return log_doubts.creep(signal.column, time, x, signal.tolerance)
        return super()._drift(signal, point, time, x)

    def _flag_one(self, name: str, point: int, reason: str) -> None:
        self._flag(name, np.arange(self.count) == point, reason)

    def _origin_in_words(self, per_file: bool) -> str:
        return "a window that was taken during the run"
