"""The times of a log that may fill several files, and the windows that users give in them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from labhx.campaign.points import log_files
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, at
from labhx.core.findings import FindingKind
from labhx.readers.doubts import TIME_ASSUMED
from labhx.readers.table import Table
from labhx.readers.times import Times
from labhx.steady.windows import GAP, usual_step
from labhx.units import parse_constant

TIMES_NOT_READ = FindingKind(
    "times-not-read",
    "Some or all times of a log cannot be read. Rows without a time are left out; if each file is a point, its rows "
    "are used without their times.",
    "Look at the place that is named, and give time_format in [data] if the times have an unusual form.",
)
FILES_OVERLAP = FindingKind(
    "files-overlap",
    "A file of a log begins with rows that an earlier file has too. They are used once.",
    "Nothing needs to be done.",
    "low",
)
WINDOW_BEYOND_LOG = FindingKind(
    "window-beyond-log",
    "A window that was chosen by hand begins before the log or ends after it, so its point is the mean of a shorter "
    "time.",
    "Check the window's times, and that all files of the log are named.",
)

_DAY = 86400
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_FORMS = 'Write it like "10 min", "23:40" or "2026-05-11 23:40".'


class Clock:
    """One time axis for all files of a log.

    `rows` are the rows that have a time, counted through all files. For each of them, `time` has its seconds and
    `files` the number of its file.

    Files that are `separate` need not follow each other in time. Times that are `exact` are taken as they are;
    others may repeat those of the file before, or be coarser than the sampling.
    """

    def __init__(self, tables: Sequence[Table], times: Sequence[Times], separate: bool, exact: bool = False) -> None:
        first = times[0]
        self.tables, self.start, self.question, self._zone = tables, first.start, first.question, first.zone
        self.starts = (first.start, *first.other_starts) if first.start else ()
        """The possible starts. There are several if it is not clear whether the day or the month comes first."""
        self.warnings = [warning for own in times for warning in own.warnings]
        self.breaks: Index = np.zeros(0, dtype=int)
        """The rows that follow a recorded loss of samples, however short it was."""
        self.shifts = np.zeros(len(tables))
        """What was added to each file's times so that it follows the one before."""
        self.since_midnight: float | None = None
        """The time of day at which `time` is zero, if that is known."""
        self._zero, self._daily = 0.0, first.daily
        if self.start:
            self.since_midnight = (
                self.start - self.start.replace(hour=0, minute=0, second=0, microsecond=0)
            ).total_seconds()
        elif first.daily:  # which may also be elapsed h:mm:ss, if it starts near zero
            earliest = float(np.nanmin(first.seconds))
            self.since_midnight = self._zero = earliest if earliest >= 600 else 0.0
        self._repeats: list[tuple[int, Index, Index]] = []
        parts, rows = self._follow(times, separate, exact)
        self.files = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self.time = np.concatenate(parts)
        if not exact:
            self.time = log_files.spread(self.time)
        lines = np.concatenate([table.lines for table in tables])
        self.rows: Index | slice = slice(None) if len(rows) == len(lines) and (np.diff(rows) > 0).all() else rows
        self.lines = lines[self.rows]

    @property
    def restarted(self) -> bool:
        return bool(self.shifts.any())

    def select(self, readings: Array, label: str) -> Array:
        """The readings of `rows`. A row that was left out as a repeat must have the same reading as the earlier one."""
        for file, dropped, kept in self._repeats:
            again, before = readings[dropped], readings[kept]
            if (differing := dropped[~np.isclose(again, before, rtol=1e-6, atol=0) & ~np.isnan(again + before)]).size:
                table = self.tables[file]
                line = table.lines[differing[0] - sum(map(len, self.tables[:file]))]
                raise InputError(
                    f"{table.path.name}, line {line}: its time is also in {self.tables[file - 1].path.name}, with "
                    f'another "{label}". Leave one file out; or add timezone to [data], if summer time ended there.'
                )
        return readings[self.rows]

    def _follow(self, times: Sequence[Times], separate: bool, exact: bool) -> tuple[list[Array], Index]:
        """Each file's times, shifted so that they follow those of the file before, and the rows that they belong to."""
        parts: list[Array] = []
        kept: list[Index] = []
        count, days, last = 0, 0.0, 0
        for i, (table, own) in enumerate(zip(self.tables, times, strict=True)):
            rows = log_files.oldest_first(own.seconds)
            part = own.seconds[rows] + (self._offset(table, own.start) - self._zero + days)
            if len(rows) < len(table):
                self.warnings.append(
                    TIMES_NOT_READ.finding(
                        f"{table.path.name}: rows without a readable time are not used: {len(table) - len(rows)}, "
                        f"the first in line {table.lines[np.isnan(own.seconds)][0]}."
                    )
                )
            line, rows, count = int(table.lines[rows[0]]), rows + count, count + len(table)
            if parts:
                self.shifts[i], before = self.shifts[i - 1], parts[last]
                step = usual_step(before) or 1.0
                if self._daily and not separate and part[0] + self.shifts[i] < before[-1] - 0.75 * _DAY:
                    part, days = part + _DAY, days + _DAY
                behind = part[0] + self.shifts[i] < before[-1]
                restarts = self.start is None and behind and part[0] <= parts[0][0] + GAP * step
                twins = None
                if not (separate or restarts or exact):
                    earlier = np.concatenate(parts) if behind else before
                    twins = log_files.repeated(earlier, part + self.shifts[i])
                    if twins is not None and twins.size:
                        self._repeat(i, rows[: len(twins)], (np.concatenate(kept) if behind else kept[last])[twins])
                        part, rows = part[len(twins) :], rows[len(twins) :]
                if separate or (behind and twins is None):
                    if not separate:
                        self._restart(i, restarts or (self._daily and part[-1] < before[0]), line)
                    self.shifts[i] = before[-1] + 2 * GAP * step - part[0]
            parts.append(part + self.shifts[i])
            kept.append(rows)
            last = i if part.size else last
        return parts, np.concatenate(kept)

    def _repeat(self, file: int, dropped: Index, kept: Index) -> None:
        self._repeats.append((file, dropped, kept))
        name = self.tables[file].path.name
        self.warnings.append(
            FILES_OVERLAP.finding(f"{name}: rows that repeat an earlier file are used once: {len(dropped)}.")
        )

    def origin(self, first: int, last: int) -> str:
        """The lines from one row to another, as "log.csv:2-90"."""
        one, other = (self.tables[self.files[row]].path.name for row in (first, last))
        joint = "-" if self.files[first] == self.files[last] else f"-{other}:"
        return f"{one}:{self.lines[first]}{joint}{self.lines[last]}"

    def moment(self, row: int) -> str | float:
        """A row's date and time, or its elapsed seconds."""
        seconds = float(self.time[row] - self.shifts[self.files[row]])
        if self.start is None:
            return _time_of_day(seconds + self._zero) if self._zero else seconds
        moment = self.start + timedelta(seconds=seconds)
        return (moment.astimezone(self._zone) if self._zone else moment).isoformat(" ")

    def window(self, ends: Sequence[str | float], point: int) -> tuple[int, int]:
        """The first row of the window that the user gave for `point`, and the row after its last."""
        if len(ends) != 2:
            raise InputError('needs a start and an end, as in ["10 min", "14 min"].')
        texts = [str(end).strip() for end in ends]
        (start, daily), (end, daily_end) = map(self._seconds, texts)
        backwards = daily and daily_end and (end - start) % _DAY > max(_DAY / 2, self.time[-1])
        if daily and not backwards:
            length = (end - start) % _DAY if daily_end else 0
            days = np.arange(start - _DAY, self.time[-1], _DAY)
            days = days[days + length >= 0]
            if len(days) > 1:
                raise InputError(f'"{texts[0]}" comes more than once in the log. Add the date.')
            start = float(days[0]) if days.size else start
        if daily_end:
            end = start + (end - start) % _DAY
        if daily and daily_end:
            start, end = self._local(start), self._local(end)
        elif daily:
            start = self._local(start)
        if end <= start or backwards:
            raise InputError(f'ends at "{texts[1]}", which is not after its start, "{texts[0]}".')
        first, stop = np.searchsorted(self.time, [start - 1e-6, end + 1e-6]).tolist()
        extent = f"the log, which runs from {self.show(0)} to {self.show(-1)}"
        if stop - first < 2:
            raise InputError(f'"{texts[0]}" to "{texts[1]}" holds fewer than two samples of {extent}.')
        if max(self.time[0] - start, end - self.time[-1]) > GAP * usual_step(self.time):
            text = f'The window from "{texts[0]}" to "{texts[1]}" reaches beyond {extent}.'
            self.warnings.append(WINDOW_BEYOND_LOG.finding(text, points=[point]))
        return first, stop

    def show(self, row: int) -> str:
        moment = self.moment(row)
        return moment if isinstance(moment, str) else f"{moment:.12g} s"

    def _seconds(self, text: str) -> tuple[float, bool]:
        """The time that `text` names, and whether it is a time of day, which comes again every day."""
        clock = _CLOCK.fullmatch(text)
        if not clock and ":" not in text:
            with at(f'"{text}"'):
                constant = parse_constant(text)
                constant.unit.require("time")
            return constant.si, False
        if clock and self.since_midnight is not None:
            since = sum(float(part or 0) * size for part, size in zip(clock.groups(), (3600, 60, 1), strict=True))
            return since - self.since_midnight, True
        if self.start is None:
            raise InputError(f'has "{text}", but the log has elapsed times only. Write it like "10 min".')
        if self.question:
            raise InputError(f"has a date, so that of the log matters. {self.question}")
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f'has "{text}", which is not a time. {_FORMS}') from None
        if moment.tzinfo and not self.start.tzinfo:
            raise InputError(f'has "{text}", but the log has no time zone. Leave it out.')
        zone = moment.tzinfo or self._zone or self.start.tzinfo
        return (moment.replace(tzinfo=zone) - self.start).total_seconds(), False

    def _local(self, seconds: float) -> float:
        """The elapsed seconds for `seconds` on the local clock, which may have changed to or from summer time."""
        if self.start is None or self._zone is None:
            return seconds
        return (self.start.replace(tzinfo=self._zone) + timedelta(seconds=seconds) - self.start).total_seconds()

    def _offset(self, table: Table, start: datetime | None) -> float:
        if start is None and self.start is None:
            return 0.0
        if start is None or self.start is None or (start.tzinfo is None) != (self.start.tzinfo is None):
            raise InputError(
                f"{table.path.name} writes its times in another form than {self.tables[0].path.name}. "
                "Process them as separate campaigns."
            )
        return (start - self.start).total_seconds()

    def _restart(self, file: int, restarts: bool, line: int) -> None:
        name, before = self.tables[file].path.name, self.tables[file - 1].path.name
        if not restarts:
            raise InputError(
                f"{name}, line {line}: it overlaps {before} in time, with other samples. {log_files.JOIN} "
                "If summer time ended there, add timezone to [data]."
            )
        self.warnings.append(
            TIME_ASSUMED.finding(
                f"Time starts afresh in {name}, which is taken to follow {before} after a gap.",
                remedy="Check that the files are named in the order in which they were recorded.",
            )
        )


def _time_of_day(seconds: float) -> str:
    return (datetime.fromisoformat("2000-01-01") + timedelta(seconds=seconds % _DAY)).time().isoformat()
