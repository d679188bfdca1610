"""The columns of a campaign's data files, joined to what `[columns]` says of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.campaign.doubts import UNUSED_KEY
from labhx.campaign.files import Files
from labhx.campaign.points.certified import Budget, SensorNames, describe, imported_chain
from labhx.campaign.points.log_clock import TIMES_NOT_READ
from labhx.campaign.points.point_times import on_one_clock, single_rows
from labhx.campaign.schema.tables import CampaignFile, ColumnTable
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import FindingKind
from labhx.core.reduced import Flag
from labhx.readers.table import Table
from labhx.readers.times import Times, read_all_times
from labhx.sensors import Certificates, Chain
from labhx.steady.view import LogView
from labhx.units import ONE, Unit, parse_uncertainty, parse_unit

UNIT_CONFLICT = FindingKind(
    "unit-conflict",
    "The campaign gives a column another kind of unit than its header does. The campaign's unit is used.",
    "Correct the unit, or add override = true if the header is wrong.",
)


@dataclass(frozen=True)
class Column:
    """Readings in their own unit, which is None if neither the campaign nor the header gives one."""

    label: str
    unit: Unit | None
    readings: Array
    spec: ColumnTable
    scatter: Array | None = None
    """The standard uncertainty of each reading, in its own unit, where it is the mean of a stretch of a log."""
    budget: Budget | None = None
    """The errors that its sensor is known to have."""
    shared: Array | None = None
    """The part of `scatter`, with its sign, that is due to a fitted time constant. A point's columns share it."""

    def declared(self) -> Array:
        """The standard uncertainty that `[columns]` and the sensor give each reading, in its own unit."""
        unit, spec, variance = self.unit or ONE, self.spec, np.zeros(len(self.readings))
        for text, divisor in ((spec.systematic, 1), (spec.random, 1), (spec.limit, 3)):
            with suppress(InputError):  # Binding reports it, with its place.
                for term in parse_uncertainty(str(text), unit) if text is not None else ():
                    variance += (term.relative * self.readings + term.absolute / unit.scale) ** 2 / divisor
        for error in self.budget.errors.values() if self.budget else ():
            variance += (error.shift / unit.scale) ** 2
        return np.sqrt(variance)


class Columns:
    """The rows of all data files, one after the other. A column is read when it is first asked for."""

    def __init__(self, tables: Sequence[Table], file: CampaignFile, files: Files, calibrations: Path | None) -> None:
        self.tables = tables
        self.count = sum(len(table) for table in tables)
        self.warnings = [warning for table in tables for warning in table.warnings]
        self.flags: list[Flag] = []
        self.definitions: dict[str, str] = {}
        self.simulated = any(map(is_marked_simulated, tables))
        self._specs, self._data, self._files, self.calibrations = file.columns, file.data, files, calibrations
        self._chains: dict[int, list[Chain]] = {}
        self._sensor_names = SensorNames()
        self._read: dict[int, Column] = {}

    def has(self, name: str) -> bool:
        return self.tables[0].has(name)

    def get(self, name: str) -> Column:
        """The column that `name` stands for; the same object under any of its names."""
        index = self.tables[0].find(name)
        if index not in self._read:
            column = self._load(name, index)
            if budget := self._budget(column, index):
                self.flags += [flag for flag in budget.flags if not any(_same(flag, other) for other in self.flags)]
                self.warnings += [new for new in dict.fromkeys(budget.warnings) if new not in self.warnings]
                for chain in budget.chains:
                    if chain.certificate:
                        self._files.note("certificate", chain.certificate.path)
            self._read[index] = replace(column, budget=budget)
        return self._read[index]

    def texts(self, name: str) -> list[str]:
        return [text for table in self.tables for text in table.texts(table.find(name))]

    @cached_property
    def times(self) -> Array | None:
        """The middle of each point in seconds from any origin, or None if only the points' order is known."""
        if not self._data.time_columns:
            return None
        try:
            files = on_one_clock(self._times_of_rows())
        except InputError as error:
            problem = str(error)
        else:
            seconds = np.concatenate(files or [np.zeros(0)])
            if files and not np.isnan(seconds).any():
                return seconds if np.ptp(seconds) else None
            problem = "A row has no time." if files else "The files have no clock in common."
        text = f"[data] time is not used, so the points count as evenly spaced in the order of their rows. {problem}"
        self.warnings.append(TIMES_NOT_READ.finding(text))
        return None

    def _times_of_rows(self) -> list[Times]:
        """A table of points may be sorted by its flows. That is accepted if its times have dates."""
        names = self._data.time_columns
        try:
            return [times for times in self._read_times(names, separate=False) if len(times.seconds)]
        except InputError as error:
            if self.count > _MOST_UNSORTED or "runs backwards" not in str(error):
                raise
            rows = [row for table in self.tables for row in single_rows(table, names)]
            times = read_all_times(rows, names, [self._unit_in(self.tables[0], names[0])] * len(rows), self._data)
            if times[0].start is None:
                raise
            return times

    def provenance(self) -> dict[str, object]:
        """The last columns of `points.csv`, which say where each point comes from."""
        join, text = pc.binary_join_element_wise, pa.string()
        places = [join(table.path.name, pa.array(table.lines).cast(text), ":") for table in self.tables]
        return {"origin": pa.chunked_array(places, text).to_pandas()}

    def log_view(self) -> LogView | None:
        return None

    def check_declared(self) -> None:
        """A mistyped name in `[columns]` must not silently cost a column in use its uncertainty."""
        _ = self.times  # which warns if the declared time cannot be used
        bare = [column.label for column in self._read.values() if column.spec is _UNDECLARED]
        for key in self._specs:
            if not self.has(key):
                problem = f'[columns] names "{key}", which {self.tables[0].path.name} does not have.'
                if (hint := suggest(key, bare)).startswith(" Did you mean"):
                    raise InputError(problem + hint)
                self.warnings.append(
                    UNUSED_KEY.finding(
                        f"{problem} The entry is not used.", remedy="Correct the name, or remove the entry."
                    )
                )

    def _key(self, index: int) -> str | None:
        first = self.tables[0]
        keys = [key for key in self._specs if _index_of(first, key) == index]
        if len(keys) > 1:
            raise InputError(f'uses a column that [columns] has twice, as "{keys[0]}" and "{keys[1]}". Remove one.')
        return keys[0] if keys else None

    def _spec(self, index: int) -> ColumnTable:
        return _UNDECLARED if (key := self._key(index)) is None else self._specs[key]

    def _unit_in(self, table: Table, name: str) -> Unit | None:
        """The unit of a column in one file, for a column that is not read as numbers."""
        key, stated = self._key(self.tables[0].find(name)), header_unit(table, table.find(name))
        if key is None or (text := self._specs[key].unit) is None:
            return stated
        with at(f'uses the column "{key}"'):
            declared = parse_unit(text)
        if stated and not self._specs[key].override:
            self._compare(key, declared, stated, table)
        return declared

    def _load(self, name: str, index: int) -> Column:
        """A reading for each point."""
        return self._samples(name, index)

    def _samples(self, name: str, index: int) -> Column:
        """A reading for each row."""
        key = self._key(index)
        spec, label = (self._specs[key], key) if key else (_UNDECLARED, name)
        with at(f'uses the column "{label}"'):
            declared = None if spec.unit is None else parse_unit(spec.unit)
        parts, unit = [], declared
        for table in self.tables:
            position = table.find(name)
            readings, stated = table.numbers(position), header_unit(table, position)
            if stated and declared and not spec.override:
                self._compare(label, declared, stated, table)
            elif stated and not declared:
                unit = unit or stated
                readings = convert(readings, stated, unit, label, table)
            parts.append(readings)
        if spec.serial is not None:
            with at(f'uses the column "{label}"'):
                chains = self._chains[index] = self._certified(label, unit, spec.serial)
            for i, chain in enumerate(chains):
                parts[i] = chain.unit.from_si(chain.convert(parts[i], np.zeros(len(parts[i]), np.uint8))[0])
        return Column(label, unit, parts[0] if len(parts) == 1 else np.concatenate(parts), spec)

    def _certified(self, label: str, unit: Unit | None, serial: str) -> list[Chain]:
        """The column's sensor on the day of each file."""
        if self.calibrations is None:
            raise InputError('its serial needs the certificates. Name their folder, as in [data] calibrations = "…".')
        if unit is None:
            raise InputError("its certificate needs to know its unit. Give it under [columns].")
        certificates = Certificates([self.calibrations])
        return [imported_chain(label, unit, serial, certificates, day) for day in self._days]

    @cached_property
    def _days(self) -> list[datetime]:
        day, days = self._data.date, []
        for times in self._file_times() or [Times(np.zeros(0), table.start) for table in self.tables]:
            if times.question and day is None:
                raise InputError(f"the day of the test decides which certificate applies. {times.question}")
            if times.start is None and day is None:
                raise InputError("the day of the test decides which certificate applies. Add [data] date = 2026-05-11.")
            days.append(times.start if times.start and not times.question else datetime.fromisoformat(str(day)))
        return days

    def _file_times(self) -> list[Times]:
        """The times of each file; none if there is no time column."""
        return self._read_times(self._data.time_columns, separate=True) if self._data.time_columns else []

    def _read_times(self, names: list[str], separate: bool) -> list[Times]:
        units = [self._unit_in(table, names[0]) if len(table) else None for table in self.tables]
        return read_all_times(self.tables, names, units, self._data, separate=separate)

    def file_of_points(self) -> Index:
        return np.repeat(np.arange(len(self.tables)), [len(table) for table in self.tables])

    def _budget(self, column: Column, index: int) -> Budget | None:
        if index not in self._chains:
            return None
        budget = Budget(self.count)
        for number, chain in enumerate(self._chains[index]):
            points = np.flatnonzero((self.file_of_points() == number) & ~np.isnan(column.readings))
            si = chain.unit.to_si(column.readings[points])
            owner = self._sensor_names.name(chain, self.tables[number].path.name)
            budget.add_chain(chain, owner, chain.errors(si), points, si)
            budget.notes.append(describe(chain))
        return budget

    def _compare(self, label: str, declared: Unit, stated: Unit, table: Table) -> None:
        """The campaign may say "barg" where the header says "bar", or "Nm3/h" for "m3/h", but not the reverse."""
        refined = replace(
            stated, gauge=stated.gauge or declared.gauge, reference=stated.reference or declared.reference
        )
        if declared.same_as(refined):
            return
        conflict = f'[columns] gives it the unit "{declared.text}", but {table.path.name} says "{stated.text}".'
        advice = UNIT_CONFLICT.remedy
        if any(declared.is_kind(kind) and stated.is_kind(other) for kind, other in _CONFLICTING_KINDS):
            raise InputError(f'uses the column "{label}": {conflict} {advice}')
        text = f'Column "{label}": {conflict} The campaign\'s unit is used. {advice}'
        self.warnings.append(UNIT_CONFLICT.finding(text, remedy=""))


_UNDECLARED = ColumnTable()
_MOST_UNSORTED = 2000
"""The rows up to which a table's times are read one by one, if they are out of order."""
_FLOWS = ("mass flow", "volume flow")
_KINDS = ("temperature", "pressure", "velocity", "length", "area", "time", "power", "voltage", "current")
_CONFLICTING_KINDS = [*((kind, kind) for kind in _KINDS), *((a, b) for a in _FLOWS for b in _FLOWS)]
"""A conflict between these kinds of unit is an error. Any other gets a warning, as "T (in)" may be a mere label."""


def is_marked_simulated(table: Table) -> bool:
    """Whether the table has the last column `simulated`, which the export of a virtual run has."""
    return (
        table.names[-1].strip() == "simulated" and table.path.is_file() and "true" in table.texts(len(table.names) - 1)
    )


def _same(flag: Flag, other: Flag) -> bool:
    return flag.reason == other.reason and np.array_equal(flag.where, other.where)


def _index_of(table: Table, name: str) -> int | None:
    try:
        return table.find(name)
    except InputError:
        return None


def header_unit(table: Table, position: int) -> Unit | None:
    try:
        return parse_unit(text) if (text := table.unit(position)) else None
    except InputError:
        return None


def convert(readings: Array, stated: Unit, unit: Unit, label: str, table: Table) -> Array:
    """Readings of a later file in the unit of the first."""
    if stated.same_as(unit):
        return readings
    if not replace(stated, scale=unit.scale, offset=unit.offset).same_as(unit):
        raise InputError(
            f'uses the column "{label}", which is in "{stated.text}" in {table.path.name} but in "{unit.text}" in the '
            "files before it. Process them as separate campaigns."
        )
    return np.asarray(unit.from_si(stated.to_si(readings)))
