"""Reading the files of one log, among which a restarted logger may have left some without rows."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from labhx.core.errors import InputError
from labhx.files.reading import NoRowsError, opened
from labhx.readers.options import ReadOptions
from labhx.readers.read import read_table
from labhx.readers.table import Table

_SMALL = 1 << 18
"""A file of more bytes than this cannot be just a header."""


def read_log(paths: Sequence[Path], options: ReadOptions, expected: Collection[str] | None = None) -> list[Table]:
    """A table for each file, with no rows if the file has none. At least one has some."""
    small = [_size(path) < _SMALL for path in paths]
    read: list[Table | InputError] = []
    for path, may_be_header in zip(paths, small, strict=True):
        try:
            read.append(read_table(path, options, expected))
        except InputError as error:
            read.append(error)
            if not may_be_header:
                break
    longest = max((own for own in read if isinstance(own, Table)), key=lambda own: _size(own.path), default=None)
    if longest is None:
        raise next(own for own in read if isinstance(own, InputError))
    heading = _heading(longest) if len(paths) > 1 and any(small) else []
    tables = []
    for path, own, may_be_header in zip(paths, read, small, strict=False):
        spare = may_be_header and own is not longest
        if spare and (isinstance(own, NoRowsError) or _ends_within(path, heading, longest)):
            tables.append(Table(path, [""], [pa.array([], pa.string())], np.zeros(0, dtype=int)))
        elif isinstance(own, InputError):
            raise own
        else:
            tables.append(own)
    return tables


def texts_in(content: object) -> Iterator[str]:
    """Every key and text of a campaign, among which are the names of its columns."""
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict | list | tuple):
        for part in content.items() if isinstance(content, dict) else content:
            yield from texts_in(part)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # its reader says why
        return 0


def _heading(table: Table) -> list[str]:
    """The lines above a text file's first row."""
    if "encoding" not in table.found:
        return []
    return list(filter(None, _lines(table.path, table)[: table.lines.min() - 1]))


def _ends_within(path: Path, heading: list[str], model: Table) -> bool:
    """Whether the file holds only the start of `heading`, the lines above the data of the complete file `model`.

    If such a file were read by itself, its units, its settings or names like 101 could be taken for a row of data.
    """
    lines = list(filter(None, _lines(path, model))) if heading else []
    return 0 < len(lines) <= len(heading) and lines[-1] == heading[len(lines) - 1]


def _lines(path: Path, model: Table) -> list[str]:
    with opened(path) as file:
        text = file.read(_SMALL).decode(model.found["encoding"], "replace")
    return [line.strip(" \t\0\ufeff") for line in text.replace("\r\n", "\n").replace("\r", "\n").split("\n")]
