"""Exports of Keysight's BenchLink Data Logger: the setup of each channel, then the scans."""

import re
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.errors import InputError
from labhx.readers.file_types import BENCHLINK_HEADER
from labhx.readers.formats.columns import first_lines, with_defaults, with_format
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import read_text


def read(path: Path, options: ReadOptions) -> Table:
    lines = first_lines(path, options)
    header = options.header or next((n for n, line in enumerate(lines, 1) if re.match(BENCHLINK_HEADER, line)), None)
    if header is None:
        raise InputError(f'{path.name} has no line of names that starts with "Scan". Give it as header in [data]')
    table = read_text(path, with_defaults(options, header=header))
    cells = table.stored()
    for index, name in enumerate(table.names):
        if "time" in name.lower() and cells[index].type == pa.string():
            # Milliseconds follow a colon. The order of day and month is that of the computer, and stays open.
            cells[index] = pc.replace_substring_regex(cells[index], r"( \d\d?:\d\d:\d\d):(\d{3})\b", r"\1.\2")
    return with_format(table, "benchlink", cells)
