"""The table among the cells of a sheet."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa

from labhx.files.reading import NoRowsError
from labhx.readers.numerals import detect_decimal
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table, as_text
from labhx.readers.text.body import Body
from labhx.readers.text.cells import Row
from labhx.readers.text.layout import find_layout

Cell = str | float | datetime | None


def table_from_rows(
    path: Path,
    rows: Sequence[Sequence[Cell]],
    options: ReadOptions,
    *,
    lines: Sequence[int] | None = None,
    found: Mapping[str, str] | None = None,
) -> Table:
    """The table in `rows`, which are numbered by `lines` or else from 1. Empty columns to its left are left out."""
    numbered = zip(range(1, len(rows) + 1) if lines is None else map(int, lines), rows, strict=True)
    source = {line: row for line, row in numbered if line <= (options.last_line or line)}
    width = max(map(len, source.values()), default=0)
    texts = [
        Row(line, [as_text(cell).strip() for cell in row] + [""] * (width - len(row))) for line, row in source.items()
    ]
    reach = max(options.header or 0, options.first_line or 0) + 2000
    layout = find_layout(path, texts[:reach], options)
    top = min([layout.first_line, *(row.line for row in layout.heading)])
    margin = min((row.cells.index(row.first) for row in texts if row.line >= top and row.first), default=0)
    if margin:
        texts = [Row(row.line, row.cells[margin:]) for row in texts]
        layout = find_layout(path, texts[:reach], options)
    body = Body(path, layout)
    taken = body.take(texts, end=not options.last_line)
    if not taken:
        raise NoRowsError(f"{path.name} has a header but no rows of data")
    columns = [[source[row.line][margin + i] if row.cells[i] else None for row in taken] for i in range(body.width)]
    typed = pa.array([cell for column in columns for cell in column if isinstance(cell, str)], pa.string())
    decimal = options.decimal or detect_decimal([typed])
    return Table(
        path,
        layout.names,
        [_array(column, decimal) for column in columns],
        np.array([row.line for row in taken]),
        units=layout.units,
        decimal=decimal,
        decimal_stated=bool(options.decimal),
        thousands=options.thousands or "",
        found={**(found or {}), **layout.found},
        warnings=body.warnings(),
    )


def _array(column: list[Cell], decimal: str | None) -> pa.Array:
    kinds = {type(cell) for cell in column if cell is not None}
    if kinds <= {float, int}:
        return pa.array([None if cell is None else float(cell) for cell in column], pa.float64())  # type: ignore[arg-type]
    if kinds == {datetime} and not any(cell.tzinfo for cell in column if isinstance(cell, datetime)):
        return pa.array(column, pa.timestamp("us"))
    return pa.array([_written(cell, decimal) for cell in column], pa.string())


def _written(cell: Cell, decimal: str | None) -> str:
    """A numeric cell among text, written so that it is not misread and does not affect the choice of decimal mark."""
    text = as_text(cell)
    if not isinstance(cell, float) or "." not in text:
        return text
    if decimal:
        return text.replace(".", decimal)
    sign, digits, exponent = Decimal(text).as_tuple()
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{exponent}"
