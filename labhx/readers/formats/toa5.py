"""Campbell Scientific's TOA5: lines for the station, the names, the units and the processing, then records."""

import csv
from pathlib import Path

import numpy as np
import pyarrow as pa

from labhx.core.numbering import first_few
from labhx.readers.doubts import INVALID_READINGS
from labhx.readers.formats.checks import explaining_damage
from labhx.readers.formats.columns import first_lines, with_defaults, with_format
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import read_text

_FP2_LIMIT = 7999
"""The largest two-byte number, which a logger stores in place of anything beyond it."""


def read(path: Path, options: ReadOptions) -> Table:
    lines = first_lines(path, options)
    top = next((index for index, line in enumerate(lines) if "TOA5" in line), 0)
    table = read_text(path, with_defaults(options, header=top + 2, units_line=0, first_line=top + 5))
    line = "".join(lines[(options.units_line or top + 3) - 1 :][:1])
    with explaining_damage(path, "a TOA5 file"):
        stated = next(csv.reader([line], delimiter=max(",;\t", key=line.count)), []) + [""] * len(table.names)
    # TS and RN mark the timestamp and the record number.
    units = [None if unit.strip() in ("", "TS", "RN") else unit.strip() for unit in stated[: len(table.names)]]
    cells, marked = table.stored(), []
    for index, name in enumerate(table.names):
        if name not in ("TIMESTAMP", "RECORD"):
            values = table.numbers(index)
            beyond = np.abs(values) == _FP2_LIMIT
            if beyond.any() and not np.any(np.abs(values) > _FP2_LIMIT):
                cells[index] = pa.array(np.where(beyond, np.nan, values))
                marked.append(f'{beyond.sum()} in "{name}"')
    text = f"{path.name}: readings of ±7999 mark an overflow, and are missing: {first_few(marked)}"
    warnings = [INVALID_READINGS.finding(text)] if marked else []
    return with_format(table, "toa5", cells, units, warnings)
