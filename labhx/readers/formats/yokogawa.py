"""Text files of Yokogawa recorders, and the text exports of their viewers."""

import csv
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.numbering import first_few
from labhx.files.reading import NoRowsError
from labhx.readers.doubts import DAMAGED_FILE, INVALID_READINGS
from labhx.readers.formats.checks import check_table_size, explaining_damage
from labhx.readers.formats.columns import is_cut_short, read_lines
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_MARKER = r"(?i)^[-+]?(9{5,}|.*over.*|.*burn.*|.*error.*|.*illegal.*|.*invalid.*|.*lack.*|skip|off)$"
"""A recorder writes over-range, burnout and faults as a run of nines, and a viewer as a word."""


def read(path: Path, options: ReadOptions) -> Table:
    lines, encoding = read_lines(path, options)
    top = next((i for i, line in enumerate(lines) if re.match(r'(?i)[",;\t ]*Ch\.?"?[,;\t]', line)), None)
    if top is None:
        raise InputError(f'{path.name} has no line "Ch" that lists the channels. Try file_type = "text" in [data]')
    separator = max("\t,;", key=lines[top].count)
    check_table_size(path, len(lines), lines[top].count(separator) + 1)
    with explaining_damage(path, "a Yokogawa text file"):
        rows = [[cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])] for line in lines]
    # The keys stand in the last of the columns that hold the time.
    lead = next(index for index, cell in enumerate(rows[top]) if cell) + 1
    width = max(index for index, cell in enumerate(rows[top]) if cell) + 1
    first = next((i for i in range(top, len(rows)) if rows[i] and _DATE.match(rows[i][0])), len(rows))
    header = {row[lead - 1].lower().rstrip("."): row + [""] * width for row in rows[top:first] if len(row) >= lead}
    if "ch" not in header:
        raise InputError(f"{path.name}, line {top + 1}: the list of channels is damaged")
    warnings: list[Finding] = []
    data = [i for i in range(max(first, (options.first_line or 1) - 1), len(rows)) if any(rows[i])]
    channels = [index for index in range(lead, width) if header["ch"][index] != "Message"]
    if len(data) > 1 and data[-1] == len(rows) - 1 and is_cut_short(rows[-1][:width], rows[data[-2]][:width]):
        warnings.append(
            DAMAGED_FILE.finding(f"{path.name}, line {data.pop() + 1}: the last line is cut short, and is left out")
        )
    if not data or not channels:
        raise NoRowsError(f"{path.name} has a header but no rows of data")
    for index in data:
        row = rows[index]
        # Only messages may follow the channels.
        if len(row) <= channels[-1] or (channels[-1] == width - 1 and any(row[width:])):
            raise InputError(
                f"{path.name}, line {index + 1}: the row does not fit the channels of line {top + 1}. "
                "If the data end before it, set last_line in [data]"
            )

    names = ["Time", *(_name(header, index) for index in range(lead, width))]
    units = [None, *((header["unit"][index] if "unit" in header else "") or None for index in range(lead, width))]
    cells = [pa.array([_stamp(rows[index][:lead]) for index in data], pa.string())]
    declared = [
        cell for row in rows[:top] if row[:1] == ["Extra Data"] for cell in row if re.fullmatch(r"-?\d{5,}", cell)
    ]
    marked = []
    for index in range(lead, width):
        column = pa.array([rows[row][index] if index < len(rows[row]) else "" for row in data], pa.string())
        if index in channels:
            column = pc.replace_substring(column, ",", ".")
            bad = pc.or_(pc.match_substring_regex(column, _MARKER), pc.is_in(column, pa.array(declared, pa.string())))
            if count := pc.sum(bad).as_py():
                marked.append(f'{count} in "{names[len(cells)]}"')
            column = pc.if_else(bad, "", column)
        cells.append(column)
    if marked:
        warnings.append(
            INVALID_READINGS.finding(
                f"{path.name}: readings marked as over range, burnt out or faulty are missing: {first_few(marked)}"
            )
        )
    found = {"file_type": "yokogawa", "encoding": encoding}
    return Table(
        path, names, cells, np.array(data) + 1, units=units, found=found, warnings=warnings, decimal_stated=True
    )


def _name(header: dict[str, list[str]], index: int) -> str:
    """As "0001 Max <inlet Max>": the channel, its tag if it has one, and which of a pair of extremes it is."""
    channel, tag, comment, *kinds = (
        header[key][index] if key in header else "" for key in ("ch", "tag", "tag comment", "kind", "sec")
    )
    kind = "".join(f" {kind.title()}" for kind in kinds if kind.lower() in ("min", "max"))
    return f"{channel}{kind} <{tag or comment}{kind}>" if tag or comment else channel + kind


def _stamp(cells: list[str]) -> str:
    """A date, a time and a viewer's fraction of a second as one text: in ISO form if the year comes first."""
    fraction = re.fullmatch(r"0?[.,](\d+)", cells[-1])
    text = " ".join(cells[:2]) + (f".{fraction[1]}" if fraction and len(cells) > 2 else "")
    return re.sub(r"^(\d{4})/(\d\d)/(\d\d)", r"\1-\2-\3", text)
