"""Reading a data file: comma-separated UTF-8 text with a header line."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from labhx.errors import InputError
from labhx.storage.files import read_bytes
from labhx.storage.table import Table

_MOST_COLUMNS = 16384
_REMEDY = "Save it as comma-separated UTF-8 text with decimal points, and the column names in the first line"


def read_table(path: Path | str) -> Table:
    """The table in the file `path`. All cells of a row that has too many or too few of them are missing."""
    path = Path(path)
    text = _decode(path, read_bytes(path))
    rows = _rows(path, text)
    line, names = next(((line, row) for line, row in rows if _filled(row)), (0, []))
    _check_header(path, names)
    table = _read_regular(path, names, text) if line == 1 else None
    return _read_by_row(path, names, list(rows)) if table is None else table


def _decode(path: Path, content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise InputError(f"{path.name} is UTF-16 text. {_REMEDY}")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or b"\0" in content.rstrip(b"\0")[:1024]:
        raise InputError(f"{path.name} is a workbook or another binary file. {_REMEDY}")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path.name}, line {line}: the text is not UTF-8. {_REMEDY}") from None


def _rows(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not a blank line, with the number of the line on which it starts."""
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if len(row) > 1 or _filled(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path.name}, line {line}: a cell is too long, or its quotes do not end at a comma. {_REMEDY}"
        ) from None


def _filled(cells: list[str]) -> bool:
    return any(map(str.strip, cells))


def _check_header(path: Path, names: list[str]) -> None:
    if not names:
        raise InputError(f"{path.name} is empty")
    if len(names) > _MOST_COLUMNS:
        raise InputError(f"{path.name} has more than {_MOST_COLUMNS} columns. Each reading needs a row of its own")
    for separator, word in ((";", "semicolons"), ("\t", "tabs")):
        if sum(name.strip().count(separator) for name in names) >= len(names):
            raise InputError(f"{path.name} is separated by {word}. {_REMEDY}")
    numbers = all(re.fullmatch(r"[-+.\deE\s]*", name) for name in names)
    if numbers and any(re.search(r"\d\.\d", name) for name in names):
        raise InputError(f"{path.name} starts with numbers. Add a first line that names the columns")


def _read_regular(path: Path, names: list[str], text: str) -> Table | None:
    """The table, read quickly, if every line is one complete row and quotes leave no doubt."""
    content = text.rstrip("\r\n").encode()
    keys = [str(index) for index in range(len(names))]
    if b' "' in content or content.count(b'"') % 2:
        return None
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            read_options=pyarrow.csv.ReadOptions(column_names=keys),
            convert_options=pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    count = cells.num_rows
    if count < 2 or count != content.count(b"\n") + 1 or not _filled([column[-1].as_py() for column in cells.columns]):
        return None
    return Table(path, names, [column[1:].combine_chunks() for column in cells.columns], np.arange(2, count + 1))


def _read_by_row(path: Path, names: list[str], rows: list[tuple[int, list[str]]]) -> Table:
    while rows and not _filled(rows[-1][1]):  # Spreadsheets leave rows of bare commas at the end.
        rows.pop()
    if not rows:
        raise InputError(f"{path.name} has a header but no rows of data")
    # A comma at the end of every row, or of the header alone, shifts nothing.
    width = int(np.bincount([len(row) for _, row in rows]).argmax())
    spare = _filled(names[width:]) or any(_filled(row[len(names) :]) for _, row in rows if len(row) == width)
    if spare:
        width = len(names)
    if 2 * sum(len(row) == width for _, row in rows) < len(rows):
        line, row = next((line, row) for line, row in rows if len(row) != width)
        raise InputError(
            f"{path.name}, line {line}: the row has {len(row)} cells but the header has {len(names)}, "
            f"and most rows do not fit it. {_REMEDY}"
        )
    names = names[:width]
    cells = [
        pa.array([row[index] if len(row) == width else "" for _, row in rows], pa.string())
        for index in range(len(names))
    ]
    return Table(path, names, cells, np.array([line for line, _ in rows]))
