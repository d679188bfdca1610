"""A data file's cells, and the ways in which users name its columns."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding
from labhx.readers.numerals import AmbiguousCell, parse
from labhx.readers.packed import Packed

_OVERLOAD = 9e37
"""SCPI instruments report an overload as ±9.9E37 and an invalid reading as 9.91E37."""

_UNIT = re.compile(r"(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))$")
_LABEL = re.compile(r"<([^<>]+)>")


class Table:
    """Named columns of cells, as a reader found them in the file at `path`.

    A column is given by its index or by a name that `find` accepts. `lines` holds each row's line number.
    `cells` are Arrow arrays of text, floats or timestamps, or packed floats.
    `units` come from a units row or the file's properties.
    `decimal` is the mark of numbers that are text, None if the file leaves it open, and `decimal_stated` says that
    it was given, not detected. `found` says what was detected, under the key of ReadOptions that overrides it.
    `start` is when elapsed time was 0, if the file says so.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        cells: Sequence[pa.Array | pa.ChunkedArray | Packed],
        lines: Index,
        *,
        units: Sequence[str | None] | None = None,
        decimal: str | None = ".",
        thousands: str = "",
        found: Mapping[str, str] | None = None,
        warnings: Iterable[Finding] = (),
        start: datetime | None = None,
        decimal_stated: bool = False,
    ) -> None:
        self.path = path
        self.names = tuple(names)
        self.lines = lines
        self.units = tuple(units) if units else (None,) * len(self.names)
        self.decimal, self.thousands, self.decimal_stated = decimal, thousands, decimal_stated
        self.found = dict(found or {})
        self.warnings = tuple(warnings)
        self.start = start
        self._cells = tuple(cells)
        self._spellings = [_spellings(name) for name in self.names]
        for spellings, unit in zip(self._spellings, self.units, strict=False):
            if unit and spellings[1]:
                spellings.insert(1, f"{spellings[1]} [{unit}]")

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        """Whether any column answers to `name`. If several do, `find` says so."""
        return bool(self.matches(name))

    def find(self, name: str) -> int:
        """The index of the column `name`. An error's message continues a sentence such as "[hot] t_out ..."."""
        matches = self.matches(name)
        if len(matches) == 1:
            return matches[0]
        if matches:
            options = " or ".join(f'"#{index + 1}" ({self.names[index].strip()})' for index in matches[:6])
            raise InputError(f'names the column "{name}", which {self.path.name} has more than once. Write {options}')
        if re.fullmatch(r"#\d+", name.strip()):
            hint = f' Its columns are "#1" to "#{len(self.names)}".'
        else:
            hint = suggest(name, [spellings[-1] for spellings in self._spellings if spellings[-1]])
        raise InputError(f'names the column "{name}", which {self.path.name} does not have.{hint}')

    def unit(self, column: int | str) -> str | None:
        """The unit from the units row or properties, else in the brackets that end the header, else in the cells."""
        index = self._index(column)
        return self.units[index] or _split_unit(self.names[index])[1] or self._unit_in_cells(index)

    def column(self, column: int | str) -> pa.Array | pa.ChunkedArray:
        """The column as it was read."""
        cells = self._cells[self._index(column)]
        return pa.array(cells.values()) if isinstance(cells, Packed) else cells

    def is_floats(self, index: int) -> bool:
        return bool(pa.types.is_floating(self._cells[index].type))

    def stored(self) -> list[pa.Array | pa.ChunkedArray | Packed]:
        """All columns, for another table or for their `type`. Nothing is unpacked."""
        return list(self._cells)

    def texts(self, column: int | str) -> list[str]:
        """The column's cells without their padding. Timestamps are in ISO form, and missing cells are empty."""
        cells = self.column(column)
        if _is_text(cells):
            return _trimmed(cells).to_pylist()
        if pa.types.is_timestamp(cells.type):
            cells = pc.cast(cells, pa.timestamp("us", cells.type.tz), safe=False)
        return [as_text(cell) for cell in cells.to_pylist()]

    def numbers(self, column: int | str) -> Array:
        """The column's values as written, with NaN for empty cells, text, times, infinities and overload codes."""
        index = self._index(column)
        cells = self._cells[index]
        if isinstance(cells, Packed):
            values = cells.values()
            if not -_OVERLOAD < values.min(initial=0) <= values.max(initial=0) < _OVERLOAD:
                values[~(np.abs(values) < _OVERLOAD)] = np.nan
            return values
        if _is_text(cells):
            values = self._parse(index, _trimmed(cells))
        elif pa.types.is_temporal(cells.type):
            values = np.full(len(cells), np.nan)
        else:
            values = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return np.where(np.abs(values) < _OVERLOAD, values, np.nan)

    def _parse(self, index: int, cells: pa.Array) -> Array:
        try:
            values, unit = parse(cells, self.decimal, self.thousands, stated=self.decimal_stated)
        except AmbiguousCell as doubt:
            raise self._ambiguous(index, doubt, self.lines[doubt.row], cells[doubt.row].as_py()) from None
        named = self.units[index] or _split_unit(self.names[index])[1]
        if unit and named and _plain_unit(unit) != _plain_unit(named):
            raise InputError(
                f'{self.path.name}: the column "{self.names[index].strip()}" is headed "{named}", '
                f'but its cells end in "{unit}". Make them agree'
            )
        return values

    def _ambiguous(self, index: int, doubt: AmbiguousCell, line: int, cell: str) -> InputError:
        """The message for a `cell` that cannot be read without a guess."""
        place = f'{self.path.name}, line {line}: "{cell}" in the column "{self.names[index].strip() or index + 1}"'
        if doubt.unit:
            return InputError(f"{place} has another unit than the cells above it. Use one unit in a column")
        return InputError(
            f"{place} may have a decimal mark or a thousands mark, and the file does not show which. "
            'In [data], write decimal = "," or decimal = "."'
        )

    def _unit_in_cells(self, index: int) -> str | None:
        if index >= len(self._cells) or not _is_text(self._cells[index]):
            return None
        cells = self.column(index)
        if len(cells) > 10_000:  # a unit counts only if most numbers have one, so a sample of them will show it
            sample = cells.take(np.arange(0, len(cells), len(cells) // 1000))
            cells = (
                sample if pc.sum(pc.match_substring_regex(sample, r"^\s*[-+]?\d"), min_count=0).as_py() > 200 else cells
            )
        try:
            if not pc.any(pc.match_substring_regex(cells, r"^\s*[-+−–]?[\d.,]+[^-:/]*?[^-+\d.,:\seE]")).as_py():
                return None
            return parse(_trimmed(self._cells[index]), ".", stated=True).unit
        except AmbiguousCell:
            return None

    def _index(self, column: int | str) -> int:
        return self.find(column) if isinstance(column, str) else column

    def matches(self, name: str) -> list[int]:
        """The columns that fit `name` best: as written, then ever more loosely, then by position."""
        if exact := [index for index, header in enumerate(self.names) if header == name and name]:
            return exact
        wanted = _spellings(name)[0]
        if not wanted:
            return []
        for fold in (str, str.casefold):
            for part in (slice(1), slice(1, None)):
                found = [i for i, known in enumerate(self._spellings) if fold(wanted) in map(fold, known[part])]
                if found:
                    return found
        position = re.fullmatch(r"#(\d{1,9})", wanted)
        return [int(position[1]) - 1] if position and 1 <= int(position[1]) <= len(self.names) else []


def as_text(cell: object) -> str:
    """A cell of any type as text: 3 for 3.0, a time in ISO form, and nothing for a missing one."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def _is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def _trimmed(cells: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim_whitespace(cells)
    return trimmed.fill_null("") if trimmed.null_count else trimmed


def _plain_unit(unit: str) -> str:
    return re.sub(r"deg|[°º\s^]", "", unicodedata.normalize("NFKC", unit)).replace("l", "L")


def _split_unit(header: str) -> tuple[str, str | None]:
    header = header.strip()
    match = _UNIT.search(header, max(0, len(header) - 200))
    if not match:
        return header, None
    return header[: match.start()].strip(), (match[1] or match[2] or "").strip() or None


def _spellings(header: str) -> list[str]:
    """The whole header in a standard form, then without its unit, then a logger's label if it has one."""
    bare, unit = _split_unit(" ".join(unicodedata.normalize("NFC", header).split()))
    return [f"{bare} [{unit}]" if unit else bare, bare, *(label.strip() for label in _LABEL.findall(bare))]
