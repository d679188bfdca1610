"""Reading delimited text. Its start and its end are studied row by row, and the middle is streamed."""

import io
import re
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import TextIO

import numpy as np

from labhx.core.arrays import Index
from labhx.core.errors import InputError, at
from labhx.core.overlap import ahead
from labhx.files.encodings import LENIENT, detect_encoding, wrong_encoding
from labhx.files.limits import MOST_LINE, MOST_TEXT
from labhx.files.reading import NoRowsError, opened
from labhx.readers.numerals import detect_decimal
from labhx.readers.options import ReadOptions
from labhx.readers.packed import Deferred
from labhx.readers.table import Table
from labhx.readers.text.blocks import CellStore, row_end
from labhx.readers.text.body import Body
from labhx.readers.text.cells import Row
from labhx.readers.text.layout import find_layout
from labhx.readers.text.split import NAMES, detect_separator, rows_of

_HEAD = 100_000
_TAIL = 30_000
_BLOCK = 4_000_000
_LARGE = 16_000_000
"""Bytes from which columns of plain numbers are not kept as text."""


def read_text(path: Path, options: ReadOptions, expected: Collection[str] | None = None) -> Table:
    """The table in the text file `path`. All cells of a row that has too many or too few of them are missing.

    Of a large file's columns of numbers, those that no name in `expected` stands for are read only on demand.
    """
    with opened(path, most=MOST_TEXT) as file:
        with_encoding = detect_encoding(path, file.read(1_000_000), options.encoding)
        large = file.seek(0, io.SEEK_END) > _LARGE
        file.seek(0)
        with io.TextIOWrapper(file, with_encoding, "strict" if options.encoding else LENIENT) as stream:
            blocks = _blocks(path, stream, options)
            try:
                with closing(ahead(blocks) if large else blocks) as parts:
                    return _read(path, parts, options, with_encoding, large, expected)
            except UnicodeError:
                raise wrong_encoding(path, with_encoding) from None


def _blocks(path: Path, stream: TextIO, options: ReadOptions) -> Generator[tuple[str, int, int], None, None]:
    """Runs of whole lines, each with the number of its first line and its count of line ends."""
    first = 1
    while text := stream.read(_BLOCK):
        text += stream.readline(MOST_LINE + 1)
        if '"' in text and text.count('"') % 2:
            for _ in range(50):
                text += (line := stream.readline(MOST_LINE + 1))
                if line.count('"') % 2:
                    break
        for mark in "\0\ufeff\x1a":  # Padding, the marks of files that were joined, and the end of a DOS file.
            if mark in text:
                # Zeros amid a line stand for lost bytes, so the digits on either side must not join.
                text = re.sub(r"(?<=[^\0\s,;])\0+(?=[\d.])", "\ufffd", text) if mark == "\0" else text
                text = text.replace(mark, "")
        start = 0
        while len(text) - start > MOST_LINE:
            end = text.rfind("\n", start, start + MOST_LINE + 1)
            if end < 0:
                line_number = first + text.count("\n", 0, start)
                raise InputError(f"{path.name}, line {line_number}: the line has more than {MOST_LINE:,} characters")
            start = end + 1
        count = _line_ends(text)
        if options.last_line and first + count > options.last_line:
            count = options.last_line - first + 1
            yield "\n".join(text.split("\n", count)[:count]) + "\n", first, count
            return
        yield text, first, count
        first += count


def _line_ends(text: str) -> int:
    """Count the line ends, several times as fast as str.count does."""
    pieces = (text[start : start + 65_536].encode(errors="replace") for start in range(0, len(text), 65_536))
    return sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == 10)) for piece in pieces)


def _read(
    path: Path,
    blocks: Iterator[tuple[str, int, int]],
    options: ReadOptions,
    encoding: str,
    large: bool,
    expected: Collection[str] | None,
) -> Table:
    text, _, count = next(blocks, ("", 1, 0))
    end = _head_end(text, options)
    lines = text[:end].split("\n")
    text = text[end:]
    if text:
        lines.pop()
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    skipped = (options.first_line or options.header or 1) - 1
    sample = lines[(options.header or skipped + 1) - 1 :] if skipped < len(lines) else lines
    with at(path.name):
        separator = detect_separator(sample, options.separator or (declared[1] if declared else None))
    rows = list(rows_of(lines, 1, separator))
    layout = find_layout(path, rows, options)
    body = Body(path, layout)
    columns = CellStore(body, separator)
    usual = None if separator == ";" else "."
    if text:
        head, first = body.take(rows), len(lines) + 1
        if large and (decimal := options.decimal or _decimal_in(head, body, usual)) and not options.thousands:
            columns.keep_as_floats(head, decimal)
            if expected is not None:
                named = Table(path, layout.names, (), np.zeros(0, int), units=layout.units)
                columns.skip_all_but({index for name in expected for index in named.matches(name)})
        columns.add_rows(head)
        rows = _stream(columns, (text, first, count - len(lines)), blocks, separator)
    columns.add_rows(body.take(rows, end=not options.last_line, cut=bool(rows[-1].cells)))
    cells, numbers = columns.result()
    if not len(numbers):
        raise NoRowsError(f"{path.name} has a header but no rows of data")
    whole = cache(partial(_read_again, path, options, numbers))
    for index in columns.skipped:
        cells[index] = Deferred(partial(lambda index: whole().numbers(index), index))
    if not columns.floats:
        decimal = (
            options.decimal or {".": ",", ",": "."}.get(options.thousands or "") or detect_decimal(cells, usual=usual)
        )
    found = {"encoding": encoding, "separator": NAMES.get(separator, separator)} | (
        {"decimal": decimal} if decimal else {}
    )
    return Table(
        path,
        layout.names,
        cells,
        numbers,
        units=layout.units,
        decimal=decimal,
        decimal_stated=bool(options.decimal or options.thousands in (".", ",")),
        thousands=options.thousands or "",
        found=found | layout.found,
        warnings=body.warnings(),
    )


def _read_again(path: Path, options: ReadOptions, lines: Index) -> Table:
    table = read_text(path, options)
    if not np.array_equal(table.lines, lines):
        raise InputError(f"{path.name} changed while it was read. Process a copy of it")
    return table


def _head_end(text: str, options: ReadOptions) -> int:
    """Where the part ends that is studied for the layout: some way past any line that `options` name."""
    end = 0
    for _ in range(max(options.header or 0, options.units_line or 0, options.first_line or 0) + 60):
        end = text.find("\n", end) + 1
        if not end:
            return len(text)
    end = row_end(text, 0, end + _HEAD)
    return len(text) if len(text) < end + 2 * _TAIL else end


def _decimal_in(rows: list[Row], body: Body, usual: str | None) -> str | None:
    sample = CellStore(body, "")
    sample.add_rows(rows)
    return detect_decimal(sample.result()[0], usual=usual)


def _stream(
    columns: CellStore, block: tuple[str, int, int], blocks: Iterator[tuple[str, int, int]], separator: str
) -> list[Row]:
    """Add all but the last rows to `columns`, and return those."""
    text, first, count = block
    for following in blocks:
        if len(following[0]) < _TAIL:
            text += following[0]
        else:
            columns.add_block(text, first, count)
            text, first, count = following
    end = row_end(text, 0, len(text) - _TAIL) if len(text) > _TAIL else 0
    end = end if end < len(text) else 0
    if end:
        columns.add_block(text[:end], first, count := text.count("\n", 0, end))
        first += count
    return list(rows_of(text[end:].split("\n"), first, separator))
