"""The times of a log that may fill several files, and the windows that users give in them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from labhx.arrays import Array, Index
from labhx.errors import InputError, at
from labhx.steady.windows import GAP, usual_step
from labhx.storage.table import Table
from labhx.storage.times import Times
from labhx.units import parse_constant

_DAY = 86400
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_FORMS = 'Write it like "10 min", "23:40" or "2026-05-11 23:40".'


class Clock:
    """`time` has the seconds of the `rows` that have a time, counted through all files; `files` says whose they are.

    Files that are `separate` need not follow each other in time.
    """

    def __init__(self, tables: Sequence[Table], times: Sequence[Times], separate: bool) -> None:
        self.tables, self.start = tables, times[0].start
        self.warnings: list[str] = []
        self.breaks: Index = np.zeros(0, dtype=int)
        """The rows before which samples are known to be lost, however few."""
        self.shifts = np.zeros(len(tables))
        """What was added to each file's times so that it follows the one before."""
        parts: list[Array] = []
        for i, (table, own) in enumerate(zip(tables, times, strict=True)):
            unknown = np.isnan(own.seconds)
            part = own.seconds[~unknown] + self._offset(table, own.start)
            if unknown.any():
                self.warnings.append(
                    f"{table.path.name}: rows without a readable time are not used: {unknown.sum()}, "
                    f"the first in line {table.lines[unknown][0]}."
                )
            if parts:
                self.shifts[i] = self.shifts[i - 1]
                if separate or part[0] + self.shifts[i] < parts[-1][-1]:
                    step = usual_step(parts[-1]) or 1.0
                    if not separate:
                        self._restart(i, part[0] <= parts[0][0] + GAP * step, int(table.lines[~unknown][0]))
                    self.shifts[i] = parts[-1][-1] + 2 * GAP * step - part[0]
            parts.append(part + self.shifts[i])
        self.time = np.concatenate(parts)
        known = ~np.isnan(np.concatenate([own.seconds for own in times]))
        self.rows: Index | slice = slice(None) if known.all() else np.flatnonzero(known)
        self.lines = np.concatenate([table.lines for table in tables])[self.rows]
        self.files = np.repeat(np.arange(len(parts)), [len(part) for part in parts])

    def origin(self, first: int, last: int) -> str:
        """The lines from one row to another, as "log.csv:2-90"."""
        one, other = (self.tables[self.files[row]].path.name for row in (first, last))
        joint = "-" if self.files[first] == self.files[last] else f"-{other}:"
        return f"{one}:{self.lines[first]}{joint}{self.lines[last]}"

    def moment(self, row: int) -> str | float:
        """A row's date and time, or its elapsed seconds."""
        seconds = float(self.time[row] - self.shifts[self.files[row]])
        return seconds if self.start is None else (self.start + timedelta(seconds=seconds)).isoformat(" ")

    def window(self, ends: Sequence[str | float]) -> tuple[int, int]:
        """The first row of a window given by hand, and the row after its last."""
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
        if end <= start or backwards:
            raise InputError(f'ends at "{texts[1]}", which is not after its start, "{texts[0]}".')
        first, stop = np.searchsorted(self.time, [start - 1e-6, end + 1e-6]).tolist()
        extent = f"the log, which runs from {self.show(0)} to {self.show(-1)}"
        if stop - first < 2:
            raise InputError(f'"{texts[0]}" to "{texts[1]}" holds fewer than two samples of {extent}.')
        if max(self.time[0] - start, end - self.time[-1]) > GAP * usual_step(self.time):
            self.warnings.append(f'The window from "{texts[0]}" to "{texts[1]}" reaches beyond {extent}.')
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
        if self.start is None:
            raise InputError(f'has "{text}", but the log has elapsed times only. Write it like "10 min".')
        if clock:
            midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
            since = sum(float(part or 0) * size for part, size in zip(clock.groups(), (3600, 60, 1), strict=True))
            return since - (self.start - midnight).total_seconds(), True
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f'has "{text}", which is not a time. {_FORMS}') from None
        if moment.tzinfo and not self.start.tzinfo:
            raise InputError(f'has "{text}", but the log has no time zone. Leave it out.')
        return (moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo) - self.start).total_seconds(), False

    def _offset(self, table: Table, start: datetime | None) -> float:
        if start is None and self.start is None:
            return 0.0
        if start is None or self.start is None or (start.tzinfo is None) != (self.start.tzinfo is None):
            raise InputError(
                f"{table.path.name} writes its times in another form than {self.tables[0].path.name}. "
                "Process them as separate campaigns."
            )
        return (start - self.start).total_seconds()

    def _restart(self, file: int, afresh: bool, line: int) -> None:
        name, before = self.tables[file].path.name, self.tables[file - 1].path.name
        if self.start is not None or not afresh:
            raise InputError(
                f"{name}, line {line}: time runs backwards, to before the end of {before}. "
                "List the files in the order in which they were recorded."
            )
        self.warnings.append(f"Time starts afresh in {name}, which is taken to follow {before} after a gap.")
