"""A log as columns with a row for each point: the means of its stretches."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.places import subject
from labhx.campaign.points import log_doubts
from labhx.campaign.points.columns import Column, Columns, is_marked_simulated
from labhx.campaign.points.log_clock import TIMES_NOT_READ, Clock
from labhx.campaign.points.log_files import check_alike, time_order
from labhx.campaign.points.log_join import Join, JoinedTable
from labhx.campaign.points.log_search import Signal, Stretch, find_stretches, parse_tolerance
from labhx.campaign.points.log_settling import UNSETTLED, Ends, Settling, named_columns, unsettled
from labhx.campaign.points.point_times import on_one_clock, overlap
from labhx.campaign.schema.data import SteadyTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import setting
from labhx.core.arrays import Array, Index, Mask
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.core.reduced import Flag
from labhx.readers.table import Table
from labhx.readers.times import Times, find_time
from labhx.steady.means import point_uncertainty
from labhx.steady.rounding import rounding_step
from labhx.steady.screening import Screened, Tolerance, screen
from labhx.steady.view import LogView, Trace, outline
from labhx.steady.windows import gaps
from labhx.units import ONE

EMPTY_FILE = FindingKind(
    "empty-file",
    "A file of a log, or a run, has no rows of data.",
    "Nothing needs to be done if the logger was stopped at once. Otherwise copy it again.",
    "low",
)
WINDOW_NOT_STEADY = FindingKind(
    "window-not-steady",
    "A column drifts or scatters in a window or file that was chosen by hand. The point is kept, with the flag drift.",
    'Choose another window, or leave such points out of the fits with exclude = ["drift"].',
)
WINDOWS_OVERLAP = FindingKind(
    "windows-overlap",
    "Windows that were chosen by hand share samples, so their points are not independent and the intervals are too "
    "narrow.",
    "Shorten the windows until they no longer overlap.",
)

_MOST_TRACES = 8
_FEWEST_ALONE = 20
"""A file with fewer samples does not show its own noise."""


class LogColumns(Columns):
    """The stretches are found, given by hand, or whole files. Only means and thinned traces are kept."""

    _searches = True

    def __init__(
        self,
        tables: Sequence[Table],
        file: CampaignFile,
        files: Files,
        calibrations: Path | None,
        joined: Sequence[Sequence[Table]] = (),
    ) -> None:
        """`joined` has the files of each `[[data.join]]`."""
        super().__init__(tables, file, files, calibrations)
        self.tables = self._with_rows(tables)
        self._steady, per_file = file.steady or SteadyTable(), file.data.kind == "log-per-point"
        self._format, self._per_file = file.format, per_file
        self._found = self._searches and not per_file and not self._steady.windows
        self._time_columns = file.data.time_columns or find_time(self.tables[0]) or []
        self._times: list[Times] = []
        self._timed = bool(self._time_columns)
        self._check_keys(per_file)
        self._window = self._window_length()
        self._clock = self._make_clock(per_file)
        self._join(joined)
        self._judged = self._judged_columns()
        self._screened: dict[int, Screened] = {}
        self._settling, self._named = Settling(), named_columns(file) if self._steady.extrapolate else []
        self._traces: list[Trace] = []
        self._stretches = self._choose(per_file)
        self.count = len(self._stretches)
        self._spikes = np.zeros(self.count, dtype=int)
        self._gaps = np.union1d(gaps(self._clock.time), self._clock.breaks)
        self.warnings += self._clock.warnings
        before = np.searchsorted(self._gaps, self._stretches + np.array([1, 0]))
        if per_file:  # A file that is a point may have pauses, but no recorded loss of samples.
            before = np.searchsorted(self._clock.breaks, self._stretches + np.array([1, 0]))
        self._flag("drift", before[:, 1] > before[:, 0], "the window spans a gap in the log")
        for name in self._judged.values():
            self.get(name)
        self.definitions["Points"] = (
            f"Each is the mean of {self._origin_in_words(per_file)}. "
            "Its uncertainty allows for slow noise, cycles and rounding."
        )
        if self._steady.extrapolate:
            self.definitions["Points"] += " A column that still settles takes the final value of a fitted exponential."

    def check_declared(self) -> None:
        """All columns in use are read by now, so this is also the time to say which were still settling."""
        super().check_declared()
        columns = [(column, self._settling.ends(index)) for index, column in self._read.items()]
        self.warnings[:] = [warning for warning in self.warnings if warning.code != UNSETTLED.code]
        self.warnings += unsettled(columns, self._steady.extrapolate, self._timed)

    def texts(self, name: str) -> list[str]:
        """The commonest text of each stretch."""
        cells = np.array(super().texts(name), dtype=object)[self._clock.rows]
        counts = (Counter(filter(None, cells[rows])) for rows in self._row_ranges)
        return [count.most_common(1)[0][0] if count else "" for count in counts]

    @cached_property
    def times(self) -> Array | None:
        clock, ends = self._clock, self._stretches - np.array([0, 1])
        if not self._timed:
            return None
        if clock.restarted and ((files := on_one_clock(self._times)) is None or overlap(files)):
            return None
        return np.asarray((clock.time[ends] - clock.shifts[clock.files[ends]]).mean(axis=1))

    def provenance(self) -> dict[str, object]:
        first, last = self._stretches[:, 0], self._stretches[:, 1] - 1
        columns: dict[str, object] = {"origin": list(map(self._clock.origin, first, last))}
        if self._timed:
            columns |= {"start": list(map(self._clock.moment, first)), "end": list(map(self._clock.moment, last))}
        return columns | {"samples": last - first + 1, "spikes": self._spikes}

    def log_view(self) -> LogView:
        clock = self._clock
        start = f"{clock.start:%Y-%m-%d %H:%M:%S}" if clock.start and not clock.shifts.any() else ""
        return LogView(tuple(self._traces), clock.time[self._stretches - np.array([0, 1])], self._timed, start)

    @property
    def _row_ranges(self) -> Iterator[slice]:
        return (slice(first, stop) for first, stop in self._stretches.tolist())

    def _with_rows(self, tables: Sequence[Table]) -> list[Table]:
        empty = [table.path.name for table in tables if not len(table)]
        self.warnings += [EMPTY_FILE.finding(f"{name} has no rows of data.") for name in empty]
        return [table for table in tables if len(table)]

    def _check_keys(self, per_file: bool) -> None:
        steady = self._steady
        if per_file and steady.windows:
            raise InputError('[steady] windows needs kind = "log". With "log-per-point", each whole file is a point.')
        if not self._timed and (not per_file or steady.window is not None or self._data.join):
            example = self.tables[0].names[0].strip()
            raise InputError(f'[data] time is missing. Name the log\'s time column, as in time = "{example}".')
        if self._found and (steady.window is None or not steady.tolerance):
            raise InputError(
                '[steady] needs a window and a tolerance, as in window = "2 min" and tolerance = { T1 = "0.2 K" }; '
                'or the stretches themselves, as in windows = [["10 min", "14 min"]].'
            )

    def _window_length(self) -> float | None:
        if self._steady.window is None:
            return None
        with subject("[steady] window"):
            return setting(self._steady, "window")

    def _make_clock(self, per_file: bool) -> Clock:
        """Also puts the files of a continuous log in the order of their times."""
        if not per_file:
            check_alike(self.tables)
        times_optional = (
            per_file and not self._data.time_columns and self._steady.window is None and not self._data.join
        )
        try:
            with subject("[data] time"):
                if self._timed:
                    self._times = self._read_times(self._time_columns, separate=per_file and not self._data.join)
        except InputError as error:
            if not times_optional:
                raise
            self.warnings.append(TIMES_NOT_READ.finding(f"The files' times are not used. {error}", remedy=""))
            self._timed = False
        if not self._timed:
            return Clock(self.tables, [Times(np.arange(1.0, len(table) + 1), None) for table in self.tables], per_file)
        if not per_file:
            order = time_order(self._times)
            self.tables, self._times = [self.tables[i] for i in order], [self._times[i] for i in order]
        return Clock(self.tables, self._times, per_file)

    def _join(self, joined: Sequence[Sequence[Table]]) -> None:
        joins = []
        for number, (spec, tables) in enumerate(zip(self._data.join, joined, strict=True), 1):
            with subject(f"[[data.join]] {number}"):
                joins.append(Join(spec, self._with_rows(tables), self._clock))
            self.warnings += joins[-1].warnings
            self.simulated |= any(map(is_marked_simulated, tables))
        if joins:
            firsts = np.cumsum([0, *map(len, self.tables)]).tolist()
            self.tables = [JoinedTable(table, firsts[i], joins) for i, table in enumerate(self.tables)]

    def _file_times(self) -> list[Times]:
        return self._times

    def file_of_points(self) -> Index:
        return np.asarray(self._clock.files[self._stretches[:, 0]])

    def _judged_columns(self) -> dict[int, str]:
        judged: dict[int, str] = {}
        with subject("[steady] tolerance"):
            for name in self._steady.tolerance:
                if (other := judged.setdefault(self.tables[0].find(name), name)) != name:
                    raise InputError(f'has one column twice, as "{other}" and "{name}". Remove one.')
        return judged

    def _choose(self, per_file: bool) -> Index:
        if per_file:
            edges = np.searchsorted(self._clock.files, np.arange(len(self.tables) + 1))
            return np.column_stack([edges[:-1], edges[1:]])
        if self._found and self._window:
            return find_stretches(
                self._clock, self._window, lambda: (self._signal(name, i) for i, name in self._judged.items())
            )
        chosen = []
        for number, ends in enumerate(self._steady.windows, 1):
            with subject(f"[steady] windows {number}"):
                chosen.append(self._clock.window(ends, number))
        stretches = np.array(chosen)
        starts, lasts = stretches[:, 0], stretches[:, 1] - 1
        order = np.lexsort((lasts, starts))
        overlaps_earlier = np.append(False, starts[order][1:] < np.maximum.accumulate(lasts[order])[:-1])
        overlaps_later = np.append(starts[order][1:] < lasts[order][:-1], False)
        if overlaps_earlier.any():
            text = "Some of [steady] windows overlap, so their points are not independent."
            points = np.sort(order[overlaps_earlier | overlaps_later]) + 1
            self.warnings.append(WINDOWS_OVERLAP.finding(text, points=points))
        return stretches

    def _signal(self, name: str, index: int) -> Signal:
        tolerance = None
        if key := self._judged.get(index):
            with subject(f"[steady] tolerance {key}"):
                column = self._samples(name, index)
                tolerance = parse_tolerance(self._steady.tolerance[key], column.unit or ONE)
        else:
            column = self._samples(name, index)
        self.warnings[:] = dict.fromkeys(self.warnings)  # a judged column is read twice
        column = replace(column, readings=self._clock.select(column.readings, column.label))
        if index not in self._screened:
            self._screened[index] = self._screen(column.readings, self._largest_rounding(column, tolerance))
        return Signal(column, self._screened[index], tolerance)

    def _screen(self, readings: Array, rounding: Tolerance) -> Screened:
        """Where each file is a point, the readings jump between the files, so a spike must be one in its own too."""
        found, files = screen(readings, rounding), self._clock.files
        if not self._per_file:
            return found
        confirmed = [found.spikes[:0]]
        for file in np.unique(files[found.spikes]):
            rows = np.flatnonzero(files == file)
            confirmed.append(rows[screen(readings[rows], rounding).spikes] if len(rows) >= _FEWEST_ALONE else rows)
        return found._replace(spikes=np.intersect1d(found.spikes, np.concatenate(confirmed)))

    @staticmethod
    def _largest_rounding(column: Column, tolerance: Tolerance | None) -> Tolerance:
        return tolerance or Tolerance(0.0, 0.15, (column.unit or ONE).from_si(0.0))

    def _load(self, name: str, index: int) -> Column:
        signal = column, screened, tolerance = self._signal(name, index)
        label, cleaned = column.label, screened.clean(column.readings)
        stretches = list(self._stretch_samples(signal, cleaned))
        spikes, frozen = np.array([(own.spikes, own.frozen) for own in stretches]).reshape(-1, 2).T
        self._spikes += spikes
        self._flag("spikes", spikes > 0, f'"{label}" has spikes, which are left out of its mean')
        self._settling.add(index, stretches)
        column = self._average(signal, index, stretches, self._final_values(index))
        sparse = np.isnan(column.readings)
        self._flag("missing", sparse & (frozen > 0), f'"{label}" is frozen for most of the stretch')
        self._flag("missing", sparse & (frozen == 0), f'"{label}" is missing for most of the stretch')
        if not (tolerance and self._found):
            self._flag("drift", ~sparse & (frozen > 0), f'"{label}" is frozen for a while, which its mean leaves out')
        self.warnings += log_doubts.of_whole_column(column, cleaned, tolerance)
        if len(self._traces) < _MOST_TRACES:
            line = outline(self._clock.time, cleaned, self._gaps)
            self._traces.append(Trace(label, (column.unit or ONE).text, *line, column.readings))
        return column

    def _final_values(self, index: int) -> Ends:
        """The ends that replace a column's means. Its θ rests on all columns in use, so those are read first."""
        if not self._steady.extrapolate:
            return {}
        while self._named:
            name = self._named.pop()
            with suppress(InputError):  # It may be text, or no column. If it is in use, its own reading will say so.
                if (other := self.tables[0].find(name)) not in self._settling:
                    signal = self._signal(name, other)
                    cleaned = signal.screened.clean(signal.column.readings)
                    self._settling.add(other, self._stretch_samples(signal, cleaned))
        return self._settling.ends(index)

    def _stretch_samples(self, signal: Signal, cleaned: Array) -> Iterator[Stretch]:
        known, fewest = ~np.isnan(cleaned), self._samples_needed(signal.column, cleaned)
        spikes, frozen = (np.diff(np.searchsorted(rows, self._stretches))[:, 0] for rows in signal.screened[:2])
        step = cache(partial(rounding_step, cleaned))
        for point, rows in enumerate(self._row_ranges):
            time, x = self._clock.time[rows], cleaned[rows]
            if not known[rows].all():
                time, x = time[known[rows]], x[known[rows]]
            yield Stretch(time, x, len(x) >= fewest[point], spikes[point], frozen[point], step)

    def _average(self, signal: Signal, index: int, stretches: Sequence[Stretch], ends: Ends) -> Column:
        """Each stretch's mean or final value, with its uncertainty. It is NaN if too few samples are left."""
        values, (scatter, plain, shared) = np.full(self.count, np.nan), np.zeros((3, self.count))
        for point, stretch in enumerate(stretches):
            if not stretch.enough:
                continue
            time, x = stretch.time, stretch.values
            if end := ends.get(point):
                values[point], scatter[point], plain[point], shared[point] = end.value, end.u, end.u, end.shared
                x = x - end.remaining(time) if end.curved else x  # What the curve explains is allowed for.
            else:
                values[point], (scatter[point], plain[point]) = x.mean(), point_uncertainty(x, stretch.step)
            if reason := self._drift(signal, point, time, x):
                self._flag("drift", np.arange(self.count) == point, reason)
                if self._searches and not self._found:
                    text = f"Point {point + 1} ({self._origin(point)}) is not steady: {reason}."
                    self.warnings.append(WINDOW_NOT_STEADY.finding(text, points=[point + 1]))
        column = replace(signal.column, readings=values, shared=shared if ends else None)
        if self._format == 1 and np.any(scatter != plain):  # It keeps its numbers unless they were wrong by over 5 %.
            declared = replace(column, budget=self._budget(column, index)).declared()
            alike = np.isclose(np.hypot(declared, plain), np.hypot(declared, scatter), rtol=0.05, atol=0)
            scatter = np.where(alike, plain, scatter)
        return replace(column, scatter=scatter)

    def _samples_needed(self, column: Column, cleaned: Array) -> Array:
        """The samples that each stretch needs for a mean: half of those that it should have."""
        known = ~np.isnan(cleaned)
        spacing = np.diff(np.flatnonzero(known)) if 10 < np.count_nonzero(known) < 0.9 * len(known) else [1]
        stride = np.quantile(spacing, 0.1)  # a slow channel is in every so many rows only
        return np.asarray(np.diff(self._stretches)[:, 0] / (2 * stride))

    def _drift(self, signal: Signal, point: int, time: Array, x: Array) -> str | None:
        if signal.tolerance is None:
            return log_doubts.unjudged_drift(signal.column, time, x)
        if self._found:
            return log_doubts.creep(signal.column, time, x, signal.tolerance)
        return log_doubts.unsteadiness(signal.column, time, x, signal.tolerance, self._window)

    def _origin(self, point: int) -> str:
        first, stop = self._stretches[point]
        return self._clock.origin(first, stop - 1)

    def _flag(self, name: str, where: Mask, reason: str) -> None:
        if where.any():
            self.flags.append(Flag(name, reason, where))

    def _origin_in_words(self, per_file: bool) -> str:
        source = "one file" if per_file else "a window of the log that the campaign names"
        if self._found:
            limits = ", ".join(f"{name} {limit}" for name, limit in self._steady.tolerance.items())
            source = f"a stretch of the log whose drift and scatter over {self._steady.window} stay within: {limits}"
        return source
