"""The middle of a long file, read block by block through Arrow wherever its rows are regular."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from labhx.core.arrays import Array, Index
from labhx.readers.numerals import AmbiguousCell, parse
from labhx.readers.packed import Packed
from labhx.readers.text.body import Body
from labhx.readers.text.cells import EXTREME, TOTAL, Row, is_gap
from labhx.readers.text.split import rows_of

_BY_ROW = 32_000
"""Characters below which an irregular block is no longer divided."""
_SPECIAL = rf"(?i)^\s*([#%!;`]|//|({TOTAL}|{EXTREME})\b)"


class CellStore:
    """The cells of a table, gathered part by part. CellStore in `floats` are kept as numbers, the others as text."""

    def __init__(self, body: Body, separator: str) -> None:
        self._body, self._separator = body, separator
        self._chunks: list[list[pa.Array]] = [[] for _ in range(body.width)]
        self._lines: list[Index] = []
        self.floats: dict[int, Packed] = {}
        self.skipped: set[int] = set()
        """Those of `floats` that are not read."""
        self._decimal = "."

    def keep_as_floats(self, sample: list[Row], decimal: str) -> None:
        """Spare memory and time for the columns in which `sample` has only plain numbers."""
        plain = re.compile(rf"[-+]?(0|[1-9]\d{{0,14}})?([{decimal}]\d*)?([eE][-+]?\d+)?")
        self._decimal = decimal
        for index in range(self._body.width):
            cells = [cell for row in sample[:200] if not is_gap(cell := row.cells[index])]
            settled = self._separator == "," or any(decimal in cell for cell in cells)
            if cells and settled and all(map(plain.fullmatch, cells)):
                self.floats[index] = Packed()

    def skip_all_but(self, wanted: set[int]) -> None:
        """Skip the other columns of numbers, except those that tell a row of data from any other."""
        self.skipped = set(self.floats) - wanted - {0, *self._body.layout.shape.numeric[:1]}

    def result(self) -> tuple[list[pa.ChunkedArray | Packed], Index]:
        cells = [self.floats.get(index) or pa.chunked_array(chunks) for index, chunks in enumerate(self._chunks)]
        return cells, np.concatenate(self._lines)

    def add_rows(self, rows: list[Row]) -> None:
        kept = (index for index in range(self._body.width) if index not in self.skipped)
        columns = {index: pa.chunked_array([[row.cells[index] for row in rows]], pa.string()) for index in kept}
        self._add(columns, np.array([row.line for row in rows], int))

    def add_block(self, text: str, first: int, count: int) -> None:
        """Add the `count` whole lines in `text`, which are numbered from `first`."""
        if self._add_regular(text, first, count):
            return
        pieces = list(_pieces(text)) if len(text) > _BY_ROW else [text]
        if len(pieces) == 1:
            self.add_rows(self._body.take(list(rows_of(text.split("\n")[:-1], first, self._separator))))
            return
        for piece in pieces:
            self.add_block(piece, first, count := piece.count("\n"))
            first += count

    def _add(self, columns: dict[int, pa.ChunkedArray], lines: Index) -> None:
        for index, column in columns.items():
            if index in self.floats:
                self.floats[index].add(self._as_floats(column))
            else:
                self._chunks[index] += column.chunks
        self._lines.append(lines)

    def _as_floats(self, column: pa.ChunkedArray) -> Array:
        if column.type == pa.float64():
            return np.asarray(column.combine_chunks().to_numpy(zero_copy_only=False))
        try:
            values, unit = parse(pc.utf8_trim_whitespace(column), self._decimal, stated=True)
        except AmbiguousCell:
            unit = "several"
        return np.full(len(column), np.nan) if unit else values

    def _add_regular(self, text: str, first: int, count: int) -> bool:
        separator, shape, width = self._separator, self._body.layout.shape, self._body.width
        if separator == " " and '"' not in text:
            text, separator = "\n".join("\t".join(line.split()) for line in text.split("\n")), "\t"
        elif separator == "\n":
            separator = "\x1f"
        if (
            len(separator) > 1
            or separator == " "
            or not separator.isascii()
            or not shape.numeric
            or shape.cells < width
        ):
            return False
        if '"' in text and (text.count('"') % 2 or ' "' in text or '="' in text):
            return False
        content = text.encode()
        table = self._arrow(content, separator, set(self.floats))
        if table is None and self.floats:
            table = self._arrow(content, separator, set())
        if table is None:
            return False
        lines = np.arange(first, first + count)
        if table.num_rows != count:
            lines = lines[np.diff(np.flatnonzero(np.frombuffer(content, np.uint8) == 10), prepend=-1) > 1]
        columns = dict(zip(map(int, table.column_names), table.columns, strict=True))
        if table.num_rows != len(lines) or not _only_data(columns, shape.numeric[0], width):
            return False
        self._add({index: column for index, column in columns.items() if index < width}, lines)
        return True

    def _arrow(self, content: bytes, separator: str, floats: set[int]) -> pa.Table | None:
        types = {str(i): pa.float64() if i in floats else pa.string() for i in range(self._body.layout.shape.cells)}
        kept = [name for name in types if int(name) not in self.skipped]
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(content),
                pyarrow.csv.ReadOptions(column_names=list(types)),
                pyarrow.csv.ParseOptions(delimiter=separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, decimal_point=self._decimal, check_utf8=False, include_columns=kept
                ),
            )
        except pa.ArrowInvalid:
            return None


def _only_data(columns: dict[int, pa.ChunkedArray], key: int, width: int) -> bool:
    """Whether no row can be a blank, a comment, a header or a total, and none runs past the header."""

    def some(column: pa.ChunkedArray, pattern: str) -> bool:
        return column.type == pa.string() and bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())

    return not (
        columns[key].null_count
        or (not _start_with_digits(columns[key]) and some(columns[key], r"^\s*($|[^-+.,\d\s])"))
        or (key and some(columns[0], _SPECIAL))
        or any(some(column, r"\S") for index, column in columns.items() if index >= width)
    )


def _start_with_digits(column: pa.ChunkedArray) -> bool:
    """A quick look that spares most columns of time stamps the search by pattern."""
    return column.type == pa.string() and all("0" <= (end or "") < ":" for end in pc.min_max(column).as_py().values())


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = row_end(text, start, start + len(text) // 12)
        yield text[start:end]
        start = end


def row_end(text: str, start: int, near: int) -> int:
    """The first end of a line after `near` that is not inside quotes, if there is one close by."""
    end = first = text.find("\n", near) + 1 or len(text)
    quotes = text.count('"', start, end) if '"' in text else 0
    for _ in range(50):
        if quotes % 2 == 0:
            return end
        following = text.find("\n", end) + 1 or len(text)
        quotes, end = quotes + text.count('"', end, following), following
    return first
