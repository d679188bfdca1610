"""From the cells of a log's files to seconds that run forwards."""

from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.readers.doubts import TIME_ASSUMED
from labhx.readers.table import Table
from labhx.readers.times.cells import SHORT_FORMATS, from_epoch, read_cells, texts_of
from labhx.readers.times.clock_changes import summer_changes, unwrap, zone_offsets
from labhx.readers.times.dates import possible_orders, same_intervals, wall_clock
from labhx.readers.times.options import TimeOptions
from labhx.readers.times.stamps import DAY, Stamps
from labhx.units import Unit

TimeColumn = int | str | Sequence[int | str]
_ZERO = datetime.fromisoformat("1970-01-01")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Times(NamedTuple):
    """Seconds since `start`; or as written, if the column has elapsed time. NaN for a row without a time.

    They are in the order of the rows, so they fall in a file that has its newest row first.
    """

    seconds: Array
    start: datetime | None
    warnings: tuple[Finding, ...] = ()
    daily: bool = False
    """Whether they were written like a time of day, without a date."""
    zone: ZoneInfo | None = None
    """`start` has a fixed offset from UTC. This is the zone that it was taken from."""
    other_starts: tuple[datetime, ...] = ()
    """What `start` would be in another order of day and month, which the data leave open."""
    question: str = ""
    """With `other_starts`, the error message for a caller that needs the true date."""


def read_times(table: Table, column: TimeColumn, unit: Unit | None, options: TimeOptions | None = None) -> Times:
    """`column` may be a pair, of date and time. `unit` is that of plain numbers. Time that steps back is refused."""
    return read_all_times([table], column, [unit], options)[0]


def read_all_times(
    tables: Sequence[Table],
    column: TimeColumn,
    units: Sequence[Unit | None],
    options: TimeOptions | None = None,
    *,
    separate: bool = False,
) -> list[Times]:
    """The times of each file of one log. The intervals between files that are `separate` do not matter."""
    options = options or TimeOptions()
    files = [_File(table, column, unit, options) for table, unit in zip(tables, units, strict=True)]
    dated = [file.cells for file in files if isinstance(file.cells, Stamps) and file.cells.form.any()]
    orders = [options.date_order] if options.date_order else possible_orders(dated)
    question = ""
    if len(orders) > 1:
        file = next(file for file in files if file.cells is dated[0])
        row = int(np.argmax(dated[0].form > 0))
        example = f'{file.table.path.name}: "{file.text(row)}" may be {" or ".join(_ORDERS[o] for o in orders)}'
        keys = " or ".join(f'"{order}"' for order in orders)
        question = f"{example}. Add date_order = {keys} beside its files."
        if not all(same_intervals(group, orders) for group in ([[s] for s in dated] if separate else [dated])):
            raise InputError(question)
        file.warnings.append(
            TIME_ASSUMED.finding(
                f"{example}. Dates are shown as if {_ORDERS[orders[0]]}; date_order sets that.", remedy=""
            )
        )
    times = [file.times(orders, question) for file in files]
    for moment, undo in () if separate else [change for file in files for change in file.changes]:
        for i, own in enumerate(times):
            if own.start and not own.start.tzinfo and own.start > moment and (moment, undo) not in files[i].changes:
                times[i] = own._replace(seconds=own.seconds + undo)
    return times


class _File:
    def __init__(self, table: Table, column: TimeColumn, unit: Unit | None, options: TimeOptions) -> None:
        names = [column] if isinstance(column, int | str) else column
        if len(names) not in (1, 2):
            raise InputError('needs one column, or two as in ["Date", "Time"].')
        self.table, self.options, self.unit = table, options, unit if unit and unit.is_kind("time") else None
        self.columns = [table.find(name) if isinstance(name, str) else name for name in names]
        self.name = '" and "'.join(table.names[index].strip() for index in self.columns)
        self.warnings: list[Finding] = []
        self.changes: list[tuple[datetime, float]] = []
        """The changes of summer time that were undone: the clock just after each, and the seconds added."""
        self.cells = read_cells(table, self.columns, options.time_format) if len(table) else np.zeros(0)
        if not isinstance(self.cells, Stamps) and (counted := from_epoch(self.cells, self.unit, options.epoch)):
            self.cells, epoch = counted
            if options.epoch is None:
                self.warnings.append(
                    TIME_ASSUMED.finding(
                        f'{table.path.name}: by their size, the times are read as with epoch = "{epoch}".'
                    )
                )

    def text(self, row: int) -> str:
        return " ".join(texts_of(self.table, index)[row].as_py()[:40] for index in self.columns)

    def place(self, row: int) -> str:
        return f"{self.table.path.name}, line {self.table.lines[row]}"

    def times(self, orders: Sequence[str], question: str) -> Times:
        cells = self.cells
        if not len(self.table):
            return Times(np.zeros(0), None)
        if not isinstance(cells, Stamps):
            rows = self._rows(cells)
            if self.unit is None:
                entry = f'"{self.name}" = {{ unit = "s" }}'
                raise InputError(f'the column "{self.name}" needs a unit of time. Give it under [columns], as {entry}.')
            return Times(self._checked(rows, cells[rows] * self.unit.scale), self.table.start, tuple(self.warnings))
        if cells.form.mean() > np.mean(~np.isnan(cells.clock)) / 2 or len(self.columns) > 1:
            return self._dated(cells, orders, question)
        return self._undated(cells)

    def _dated(self, stamps: Stamps, orders: Sequence[str], question: str) -> Times:
        midnight, zone = wall_clock(stamps, orders[0]), self.options.zone
        wall, zoned = midnight + stamps.clock, ~np.isnan(stamps.offset)
        if zoned.any():
            if (plain := ~zoned & ~np.isnan(wall))[:-1].any():
                place = self.place(int(max(zoned.argmax(), plain.argmax())))
                raise InputError(f"{place}: some times have a time zone and some have none. Write all in one way.")
            wall[plain] = np.nan
        rows = self._rows(wall)
        wall, first = wall[rows], rows[0]
        seconds = (midnight[rows] - midnight[first]) + (stamps.clock[rows] - stamps.clock[first])
        start = _ZERO + timedelta(seconds=midnight[first]) + timedelta(seconds=stamps.clock[first])
        if zoned.any() or zone:
            offsets = zone_offsets(wall, zone) if zone and not zoned.any() else stamps.offset[rows]
            if (skipped := rows[np.isnan(offsets)]).size:
                raise InputError(
                    f'{self.place(skipped[0])}: there is no "{self.text(skipped[0])}" in {zone}. If the clock ignores '
                    'summer time, give a fixed timezone, such as "Etc/GMT-1" for an hour ahead of UTC.'
                )
            seconds -= offsets - offsets[0]
            start = start.replace(tzinfo=timezone(timedelta(seconds=offsets[0])))
            if zone and (offset := start.astimezone(zone).utcoffset()) is not None:
                start = start.astimezone(timezone(offset))
        else:
            seconds += self._summer(rows, wall, dated=True)
        shifts = {float(wall_clock(stamps, order)[first] - midnight[first]) for order in orders[1:]} - {0.0}
        others = tuple(start + timedelta(seconds=shift) for shift in sorted(shifts) if not np.isnan(shift))
        checked = self._checked(rows, np.round(seconds, 9))
        return Times(checked, start, tuple(self.warnings), False, zone, others, question if others else "")

    def _undated(self, stamps: Stamps) -> Times:
        clock, hourly = np.where(stamps.form > 0, np.nan, stamps.clock), stamps.minutes_first
        if (short := stamps.short & ~np.isnan(clock))[:-1].any():
            if self._is_minutes_first(clock, short):
                clock, hourly = np.where(short, clock / 60, clock), True
        elif short[-1] and len(short) > 1:  # a last line cut short
            clock[-1] = np.nan
        rows = self._rows(clock)
        seconds = unwrap(clock[rows], 3600 if hourly else DAY)
        if not hourly:
            seconds = seconds + self._summer(rows, seconds, dated=False)
        start = self.table.start if seconds[0] < 60 else None
        return Times(self._checked(rows, seconds), start, tuple(self.warnings), daily=not hourly and start is None)

    def _is_minutes_first(self, clock: Array, short: np.ndarray) -> bool:
        """Whether "12:30" is mm:ss."""
        if self.options.time_format in SHORT_FORMATS:
            return self.options.time_format == "%M:%S"
        name, scale = self.name.lower(), self.unit.scale if self.unit else None
        if "h:m" in name or scale == 3600:
            return False
        if "m:s" in name or scale in (1, 60):
            return True
        if (full := clock[~short & ~np.isnan(clock)]).size:  # 59:59 comes before 1:00:00, or 12:30 among 12:29:30
            return bool(clock[short].max() >= DAY or clock[short].min() < 3600 <= full.min())
        if clock[short][0] >= 3600 and clock[short].max() <= DAY:
            return False
        row = int(short.argmax())
        raise InputError(
            f'{self.place(row)}: "{self.text(row)}" may be hours and minutes, or minutes and seconds. '
            'Add time_format = "%H:%M" or "%M:%S" beside its files.'
        )

    def _rows(self, values: Array) -> Index:
        """The rows that have a time, oldest first."""
        unread = np.isnan(values)
        if unread.any():
            written = np.flatnonzero(unread)
            for index in self.columns:
                written = written[texts_of(self.table, index).take(written).to_numpy(zero_copy_only=False) != ""]
            if unread.all() or len(written) > max(1, len(values) // 100):
                row = written[0] if written.size else 0
                given = self.options.time_format or self.options.date_order
                fix = f'It does not fit "{given}".' if given else 'Give its form, as in time_format = "%d.%m.%Y %H:%M".'
                raise InputError(
                    f'{self.place(row)}: "{self.text(row)}" in the column "{self.name}" is not a time. {fix}'
                )
        rows = np.flatnonzero(~unread)
        steps = np.diff(values[rows])
        return rows[::-1] if (steps < 0).sum() > max((steps > 0).sum(), 1) else rows

    def _summer(self, rows: Index, wall: Array, dated: bool) -> Array:
        """The seconds to add to each row to undo the changes of summer time."""
        added = np.zeros(len(rows))
        for place, undo in zip(*summer_changes(wall, dated), strict=True):
            added[place:] += undo
            if dated:
                self.changes.append((_ZERO + timedelta(seconds=wall[place]), undo))
            self.warnings.append(
                TIME_ASSUMED.finding(
                    f"{self.place(rows[place])}: the clock goes {'back' if undo > 0 else 'forward'} an hour, which is "
                    "taken as a change of summer time and undone. Later times count on from the clock before it"
                    + ('; to keep local times, add timezone, as in timezone = "Europe/Berlin".' if dated else ".")
                )
            )
        return added

    def _checked(self, rows: Index, seconds: Array) -> Array:
        """`seconds` in the places of their rows."""
        back = np.flatnonzero(np.diff(seconds) < 0)
        if back.size:
            before, row = rows[back[0]], rows[back[0] + 1]
            text, earlier = self.text(row), self.text(before)
            if row != len(self.table) - 1 or len(text) >= len(earlier) or back.size > 1 or ":" not in earlier:
                raise InputError(
                    f'{self.place(row)}: time runs backwards, from "{earlier}" to "{text}". If the clock was set '
                    "back or the logger restarted, read one side of that line with first_line or last_line."
                )
            rows, seconds = rows[:-1], seconds[:-1]  # a last line cut short
        placed = np.full(len(self.table), np.nan)
        placed[rows] = seconds
        return placed
