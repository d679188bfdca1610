"""A data file's cells, and the ways in which users name its columns."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.arrays import Array, Index
from labhx.errors import InputError, suggest

_OVERLOAD = 9e37
"""SCPI instruments report an overload as ±9.9E37 and an invalid reading as 9.91E37."""

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_UNIT = re.compile(r"(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))$")
_LABEL = re.compile(r"<([^<>]+)>")


class Table:
    """Named columns of text cells, as a reader found them in the file at `path`.

    A column is given by its index or by a name that `find` accepts. `lines` holds each row's line number.
    """

    def __init__(self, path: Path, names: Sequence[str], cells: Sequence[pa.Array], lines: Index) -> None:
        self.path = path
        self.names = tuple(names)
        self.lines = lines
        self._cells = tuple(cells)
        self._spellings = [_spellings(name) for name in self.names]

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        """Whether any column answers to `name`. If several do, `find` says so."""
        return bool(self._matches(name))

    def find(self, name: str) -> int:
        """The index of the column `name`. An error's message continues a sentence such as "[hot] t_out ..."."""
        matches = self._matches(name)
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
        """The text in the brackets or parentheses that end the column's header."""
        return _split_unit(self.names[self._index(column)])[1]

    def texts(self, column: int | str) -> list[str]:
        """The column's cells without their padding."""
        return self._trimmed(column).to_pylist()

    def numbers(self, column: int | str) -> Array:
        """The column's values as written, with NaN for empty cells, text, infinities and overload codes."""
        cells = self._trimmed(column)
        try:
            parsed = pc.cast(cells, pa.float64())
        except pa.ArrowInvalid:
            cells = pc.replace_substring(cells, "−", "-")
            numeric = pc.match_substring_regex(cells, _NUMBER)
            self._refuse_decimal_commas(column, cells)
            parsed = pc.cast(pc.if_else(numeric, cells, "nan"), pa.float64())
        values = parsed.to_numpy(zero_copy_only=False)
        return np.where(np.abs(values) < _OVERLOAD, values, np.nan)

    def _refuse_decimal_commas(self, column: int | str, cells: pa.Array) -> None:
        """One such cell is a typing slip, and missing. More would silently thin out the data."""
        commas = pc.indices_nonzero(pc.match_substring_regex(cells, r"^[-+]?[\d.]+(,[\d.]+)+([eE][-+]?\d+)?$"))
        if len(commas) > 1:
            row = commas[0].as_py()
            raise InputError(
                f'{self.path.name}, line {self.lines[row]}: the column "{self.names[self._index(column)].strip()}" has '
                f'commas in its numbers, as in "{cells[row]}". Save it with decimal points and no thousands separators'
            )

    def _trimmed(self, column: int | str) -> pa.Array:
        return pc.utf8_trim_whitespace(self._cells[self._index(column)])

    def _index(self, column: int | str) -> int:
        return self.find(column) if isinstance(column, str) else column

    def _matches(self, name: str) -> list[int]:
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
