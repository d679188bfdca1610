"""LabVIEW measurement files (LVM): a file header, then segments that each have a header and rows."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.files.reading import NoRowsError
from labhx.readers.doubts import DAMAGED_FILE, TIME_ASSUMED, UNEQUAL_CHANNELS
from labhx.readers.formats.checks import check_table_size
from labhx.readers.formats.columns import common_times, floats, is_cut_short, read_lines, spread
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table

_X = "X_Value"
_SAVE_TIMES = "Check the times of the points. If they are wrong, let LabVIEW write a time column."
_KEYS = ("LabVIEW Measurement", "Channels", "Notes", "Test_", "UUT_", "Date", "Samples")


@dataclass
class _Segment:
    """`header` has each line's cells under its key, the key included, so that they line up with `names`."""

    header: dict[str, list[str]]
    names: list[str]
    line: int
    rows: list[int] = field(default_factory=list)

    def entry(self, key: str, column: int) -> str:
        cells = self.header.get(key, [])
        return cells[column].strip() if column < len(cells) else ""

    def number(self, key: str, column: int) -> float:
        try:
            return float(self.entry(key, column).replace(",", "."))
        except ValueError:
            return np.nan

    def start(self) -> datetime | None:
        stamp = f"{self.entry('Date', 1)} {self.entry('Time', 1)}"
        match = re.fullmatch(r"(\d{4})/(\d\d)/(\d\d) (\d\d?):(\d\d):(\d\d)(?:[.,](\d+))?", stamp)
        if not match:
            return None
        year, month, day, hour, minute, second = map(int, match.groups()[:6])
        try:
            return datetime(year, month, day, hour, minute, second) + timedelta(seconds=float(f"0.{match[7] or 0}"))
        except (ValueError, OverflowError):
            return None


class _Block(NamedTuple):
    """A segment's values. A column's key is its name and how many of that name came before it."""

    x: Array
    lines: Index
    columns: dict[tuple[str, int], pa.Array]
    units: dict[tuple[str, int], str]


def read(path: Path, options: ReadOptions) -> Table:
    lines, encoding = read_lines(path, options)
    declared = next((line for line in lines[:200] if line.startswith("Separator")), "")
    separator = "," if "Comma" in declared else ";" if declared.startswith("Separator;") else "\t"
    warnings: list[Finding] = []
    segments = _segments(path, lines, separator, options.first_line or 1, warnings)
    if not segments:
        raise NoRowsError(f"{path.name} has no rows of data under a line that starts with {_X}")
    count = sum(len(segment.rows) for segment in segments)
    check_table_size(path, count, max(len(segment.names) for segment in segments))
    with np.errstate(all="ignore"):
        blocks = [_block(path, segment, lines, separator, warnings) for segment in segments]
        timed = segments[0].entry("X_Dimension", 1) in ("Time", "")
        x, start = _join_times(path, segments, blocks, warnings) if timed else ([block.x for block in blocks], None)
    units: dict[tuple[str, int], str] = {}
    for segment, block in zip(segments, blocks, strict=True):
        for key, unit in block.units.items():
            if units.setdefault(key, unit) != unit:
                raise InputError(
                    f'{path.name}, line {segment.line}: the unit of "{key[0]}" changes from "{units[key]}" to '
                    f'"{unit}". Choose one part with first_line and last_line in [data]'
                )
    check_table_size(path, count, len(units))
    cells = [
        pa.concat_arrays([b.columns[key] if key in b.columns else pa.repeat("", len(b.x)) for b in blocks])
        for key in units
    ]
    return Table(
        path,
        [_X, *(name for name, _ in units)],
        [pa.array(np.concatenate(x)), *cells],
        np.concatenate([block.lines for block in blocks]),
        units=["s" if timed else segments[0].entry("X_Unit_Label", 1) or None, *(u or None for u in units.values())],
        found={"file_type": "lvm", "encoding": encoding},
        decimal_stated=True,
        warnings=list(dict.fromkeys(warnings)),
        start=start,
    )


def _segments(path: Path, lines: list[str], separator: str, first: int, warnings: list[Finding]) -> list[_Segment]:
    segments: list[_Segment] = []
    header: dict[str, list[str]] = {}
    in_header, special = True, 0
    blank = separator + " "
    for index, line in enumerate(lines):
        if line.startswith("***Start_Special"):
            special = index + 1
        elif special:
            special = 0 if line.startswith("***End_Special") else special
        elif line.startswith(_X):
            names = [_unescape(name).strip() for name in line.rstrip(blank).split(separator)]
            if in_header or names != segments[-1].names:
                segments.append(_Segment(header, names, index + 1))
            header, in_header = {}, False
        elif in_header or line.startswith(_KEYS):
            cells = line.split(separator)
            if re.fullmatch(r"[-+\d.,eE]*", cells[0]) and re.search(r"\d", line) and "Channels" in header:
                raise InputError(f"{path.name}, line {index + 1}: the {_X} line that names the columns is missing")
            header[cells[0].strip()], in_header = cells, True
        elif line.strip(blank) and index + 1 >= first:
            segments[-1].rows.append(index)
    if special:
        warnings.append(
            DAMAGED_FILE.finding(
                f"{path.name}, line {special}: a special block never ends. The rest of the file is left out"
            )
        )
    elif in_header and segments:
        warnings.append(
            DAMAGED_FILE.finding(f"{path.name} ends inside a segment's header. The segments before it were read")
        )
    rows = segments[-1].rows if segments else []
    if rows and rows[-1] == len(lines) - 1:
        # The comment is left out of the comparison: rows have one or not.
        width = len(segments[-1].names) - (segments[-1].names[-1] == "Comment")
        earlier = [row for segment in segments[-2:] for row in segment.rows[-2:]][-2:]
        before, last = (lines[row].split(separator)[:width] for row in (earlier[0], earlier[-1]))
        if len(last) < width or is_cut_short(last, before):
            warnings.append(
                DAMAGED_FILE.finding(f"{path.name}, line {rows.pop() + 1}: the last line is cut short, and is left out")
            )
    return [segment for segment in segments if segment.rows]


def _unescape(text: str) -> str:
    """LabVIEW writes separators and line ends within text as a backslash and two hexadecimal digits."""
    return re.sub(r"\\(09|0A|0D|2C|5C)", lambda match: chr(int(match[1], 16)), text)


def _split(path: Path, segment: _Segment, lines: list[str], separator: str) -> list[pa.Array]:
    width = len(segment.names)
    padded = pa.array([lines[row] + separator * width for row in segment.rows], pa.string())
    parts = pc.split_pattern(padded, separator, max_splits=width)
    extra = pc.not_equal(pc.utf8_trim(pc.list_element(parts, width), separator + " "), "")
    if pc.any(extra).as_py():
        line = segment.rows[pc.index(extra, True).as_py()] + 1
        raise InputError(f"{path.name}, line {line}: the row has more cells than line {segment.line} has names")
    cells = [pc.utf8_trim_whitespace(pc.list_element(parts, index)) for index in range(width)]
    # LabVIEW writes no thousands marks, so a comma in a number is its decimal mark, whatever the header says.
    return [
        pc.replace_substring_regex(column, r"^([-+]?\d*),(\d+(?:[eE][-+]?\d+)?)$", r"\1.\2")
        if pc.any(pc.match_substring(column, ",")).as_py()
        else column
        for column in cells
    ]


def _block(path: Path, segment: _Segment, lines: list[str], separator: str, warnings: list[Finding]) -> _Block:
    names = segment.names
    if separator == "," and segment.entry("Decimal_Separator", 1) == "" and "Decimal_Separator" in segment.header:
        raise InputError(
            f"{path.name}, line {segment.line}: commas part both the cells and the decimals. Save it with tabs"
        )
    cells = _split(path, segment, lines, separator)
    channels = [index for index, name in enumerate(names) if name != _X]
    times = _channel_times(path, segment, cells, channels, warnings)
    x, places = common_times(path, list(times.values()))
    numbers = np.array(segment.rows) + 1
    if places is None:
        x = np.concatenate([x, np.full(len(numbers) - len(x), np.nan)])
    else:
        warnings.append(
            UNEQUAL_CHANNELS.finding(
                f"{path.name}: the channels have different times. Each is missing in the rows of the others"
            )
        )
        rows = dict(zip(times, places, strict=True))
        for index in channels:
            own = rows.get(index, places[0])
            cells[index] = spread(cells[index][: len(own)], own, len(x))
        merged = np.zeros(len(x), dtype=numbers.dtype)
        for own in reversed(places):
            merged[own] = numbers[: len(own)]
        numbers = merged
    block = _Block(x, numbers, {}, {})
    for index in channels:
        key = (names[index], names[:index].count(names[index]))
        if names[index] == "Comment":
            cells[index] = pa.array([text and _unescape(text) for text in cells[index].to_pylist()], pa.string())
        block.columns[key], block.units[key] = cells[index], _unescape(segment.entry("Y_Unit_Label", index))
    return block


def _channel_times(
    path: Path, segment: _Segment, cells: list[pa.Array], channels: list[int], warnings: list[Finding]
) -> dict[int, Array]:
    """The X values of each channel, up to its last sample: from the column before it, or from its header."""
    count = len(segment.rows)
    written = {index: floats(cells[index]) for index, name in enumerate(segment.names) if name == _X}
    if len(written) == 1 and not np.isnan(written[0]).all():
        return {0: written[0]}
    times = {}
    for index in channels:
        filled = pc.indices_nonzero(pc.not_equal(cells[index], ""))
        if segment.names[index] == "Comment" or not len(filled):
            continue
        x = written[max(column for column in written if column < index)] if 0 in written else np.full(count, np.nan)
        if np.isnan(x).all():
            step = segment.number("Delta_X", index)
            x = np.nan_to_num(segment.number("X0", index)) + step * np.arange(count)
            if step == 1 and segment.number("Samples", index) == 1 and count > 1:
                warnings.append(
                    TIME_ASSUMED.finding(
                        f"{path.name} has no times. {_X} counts 1 s a row, which may be only LabVIEW's default",
                        remedy=_SAVE_TIMES,
                    )
                )
        times[index] = x[: filled[-1].as_py() + 1]
    return times or {0: np.full(count, np.nan)}


def _join_times(
    path: Path, segments: list[_Segment], blocks: list[_Block], warnings: list[Finding]
) -> tuple[list[Array], datetime | None]:
    """Each segment's seconds on one clock, and that clock's zero. One whose X starts again is placed by its stamp."""
    origin, first = segments[0].start(), blocks[0].x[0]
    joined = [blocks[0].x]
    for segment, block in zip(segments[1:], blocks[1:], strict=True):
        x, end, stamp = block.x, joined[-1][-1], segment.start()
        if x[0] <= end and origin and stamp:
            x = x - x[0] + first + (stamp - origin).total_seconds()
        if x[0] <= end:
            x = x - x[0] + end + segment.number("Delta_X", 1)
            warnings.append(
                TIME_ASSUMED.finding(
                    f"{path.name}: some segments have no later time of their own, and are taken to follow on",
                    remedy=_SAVE_TIMES,
                )
            )
        joined.append(x)
    try:
        return joined, origin and origin - timedelta(seconds=float(np.nan_to_num(first)))
    except OverflowError:
        return joined, None
