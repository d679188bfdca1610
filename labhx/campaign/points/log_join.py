"""Columns of another logger, set beside the rows of a log by their times.

Each of its samples goes to the nearest row, and to no other. So nothing is interpolated, and a slow channel has only as
many samples as were taken.
"""

from collections.abc import Sequence

import numpy as np

from labhx.campaign.points.columns import convert, header_unit
from labhx.campaign.points.log_clock import Clock
from labhx.campaign.points.log_files import check_alike, time_order
from labhx.campaign.schema.data import JoinTable
from labhx.campaign.schema.values import setting
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, at
from labhx.readers.table import Table
from labhx.readers.times import find_time, read_all_times
from labhx.steady.windows import GAP, usual_step
from labhx.units import parse_unit

_DAY = 86400


class Join:
    """The files of one `[[data.join]]`. `names` are its columns but the time."""

    def __init__(self, spec: JoinTable, tables: Sequence[Table], log: Clock) -> None:
        check_alike(tables)
        if not (columns := spec.time_columns or find_time(tables[0])):
            raise InputError(f'needs the time column of {tables[0].path.name}, as in time = "Time".')
        with at("time_unit"):
            given = parse_unit(spec.time_unit) if spec.time_unit else None
        units = [given or header_unit(table, table.find(columns[0])) for table in tables]
        try:
            times = read_all_times(tables, columns, units, spec)
        except InputError as error:
            if "needs a unit of time" in str(error):
                raise InputError(f'needs the unit of "{columns[0]}", as in time_unit = "s".') from None
            raise
        order = time_order(times)
        self.tables = [tables[i] for i in order]
        self.clock = clock = Clock(self.tables, [times[i] for i in order], separate=False)
        if any(own.start is None and own.restarted for own in (clock, log)):
            raise InputError("needs dates, since elapsed time starts afresh in some files. Join them pair by pair.")
        first = self.tables[0]
        self._indices = sorted(set(range(len(first.names))) - set(map(first.find, columns)))
        self.names = [spec.prefix + first.names[index].strip() for index in self._indices]
        self.units = [first.units[index] for index in self._indices]
        self.warnings = [warning for table in tables for warning in table.warnings] + clock.warnings
        self._log, self._last = log, (-1, np.zeros(0))
        self._targets = self._place(clock.time - clock.shifts[clock.files] + self._time_offset(spec))
        self._used = np.flatnonzero(self._targets >= 0)
        if not self._used.size:
            raise InputError(
                f"has no time in common with the log: {first.path.name} runs from {clock.show(0)} to {clock.show(-1)}, "
                f"the log from {log.show(0)} to {log.show(-1)}. Check its offset, timezone and date_order."
            )

    def unit(self, column: int) -> str | None:
        return self.tables[0].unit(self._indices[column])

    def numbers(self, column: int) -> Array:
        """For each row of the log's files, the mean of the samples that are nearest to it; NaN if there is none."""
        if self._last[0] != column:
            unit, parts = header_unit(self.tables[0], self._indices[column]), []
            for table, index in self._places(column):
                readings, stated = table.numbers(index), header_unit(table, index)
                parts.append(
                    convert(readings, stated, unit, self.names[column], table) if stated and unit else readings
                )
            values = self.clock.select(np.concatenate(parts), self.names[column])[self._used]
            known, size = ~np.isnan(values), sum(map(len, self._log.tables))
            rows = self._targets[self._used][known]
            counts = np.bincount(rows, minlength=size)
            self._last = column, np.bincount(rows, values[known], size) / np.where(counts, counts, np.nan)
        return self._last[1]

    def texts(self, column: int) -> list[str]:
        cells = np.array([text for table, index in self._places(column) for text in table.texts(index)], dtype=object)
        texts = np.full(sum(map(len, self._log.tables)), "", dtype=object)
        texts[self._targets[self._used]] = cells[self.clock.rows][self._used]
        return list(texts)

    def _places(self, column: int) -> list[tuple[Table, int]]:
        first, index = self.tables[0], self._indices[column]
        name = first.names[index]
        return [(table, index if table.names == first.names else table.find(name)) for table in self.tables]

    def _time_offset(self, spec: JoinTable) -> float:
        """The seconds to add to this logger's times to get those of the log."""
        own, log, offset = self.clock, self._log, 0.0
        if spec.offset is not None:
            with at("offset"):
                offset = setting(spec, "offset")
        if own.start and log.start:
            if (own.start.tzinfo is None) != (log.start.tzinfo is None):
                bare = (log if own.start.tzinfo else own).tables[0].path.name
                raise InputError(f'needs the time zone of {bare}. Add one beside its files, as in timezone = "UTC".')
            leads = {(mine - theirs).total_seconds() + offset for mine in own.starts for theirs in log.starts}
            spans = log.time - log.shifts[log.files]
            meeting = {
                lead for lead in leads if own.time[0] + lead <= spans.max() and own.time[-1] + lead >= spans.min()
            }
            if len(meeting) > 1:
                raise InputError(own.question or log.question)
            return meeting.pop() if meeting else leads.pop()
        if own.since_midnight is not None and log.since_midnight is not None:
            apart = log.since_midnight - own.since_midnight
            if (own.start or own.time[0] < 600) and (log.start or log.time[0] < 600):
                return offset + (_DAY / 2 - apart) % _DAY - _DAY / 2
        if (own.start or log.start or own.since_midnight or log.since_midnight) and spec.offset is None:
            raise InputError(
                "needs an offset, since one logger writes elapsed times and the other does not. "
                'Give the time from the start of the log to the start of this logger, as in offset = "0 s".'
            )
        return offset

    def _place(self, time: Array) -> Index:
        """The row of the log's files that is nearest to each time; -1 outside the log and in its gaps."""
        log, targets = self._log, np.full(len(time), -1)
        rows, step = np.arange(sum(map(len, log.tables)))[log.rows], usual_step(log.time)
        shifts = log.shifts[log.files]
        for part in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(shifts)) + 1):
            own = log.time[part] - shifts[part]
            first, stop = np.searchsorted(time, [own[0] - step / 2, own[-1] + step / 2])
            inside = time[first:stop]
            after = np.minimum(np.searchsorted(own, inside), len(own) - 1)
            before = np.maximum(after - 1, 0)
            nearest = np.where(inside - own[before] < own[after] - inside, before, after)
            near = (own[after] - own[before] <= GAP * step) | (np.abs(own[nearest] - inside) <= step / 2)
            targets[first:stop] = np.where(near, rows[part][nearest], targets[first:stop])
        return targets


class JoinedTable(Table):
    """One file of a log, whose `first` row is counted through all files, with the joined columns after its own."""

    def __init__(self, table: Table, first: int, joins: Sequence[Join]) -> None:
        self._own, self._rows = table, slice(first, first + len(table))
        self._joined = [(join, column) for join in joins for column in range(len(join.names))]
        self._sources = [table, *(Table(j.tables[0].path, j.names, (), table.lines, units=j.units) for j in joins)]
        names = [name for source in self._sources for name in source.names]
        units = [unit for source in self._sources for unit in source.units]
        super().__init__(table.path, names, (), table.lines, units=units, start=table.start)

    def find(self, name: str) -> int:
        owners = [source.path.name for source in self._sources if source.has(name)]
        if len(owners) > 1 and not name.lstrip().startswith("#"):
            raise InputError(
                f'names the column "{name}", which both {owners[0]} and {owners[1]} have. '
                f'Add prefix = "b_" to [[data.join]], and write "b_{name}" for its column.'
            )
        return super().find(name)

    def unit(self, column: int | str) -> str | None:
        join, index = self._source(column)
        return (join or self._own).unit(index)

    def numbers(self, column: int | str) -> Array:
        join, index = self._source(column)
        return join.numbers(index)[self._rows].copy() if join else self._own.numbers(index)

    def texts(self, column: int | str) -> list[str]:
        join, index = self._source(column)
        return join.texts(index)[self._rows] if join else self._own.texts(index)

    def _source(self, column: int | str) -> tuple[Join | None, int]:
        index = self._index(column)
        return (None, index) if index < len(self._own.names) else self._joined[index - len(self._own.names)]
