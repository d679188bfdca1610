"""Building a table's columns from what a file holds."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.files import limits
from labhx.files.reading import opened, read_bytes
from labhx.readers.formats.checks import check_table_size
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import decode

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def read_lines(path: Path, options: ReadOptions) -> tuple[list[str], str]:
    """The lines of a text file, and its encoding. The last is empty if the file ends with a line end."""
    text, encoding = decode(path, read_bytes(path, most=limits.MOST_BYTES), options.encoding)
    lines = text.rstrip("\0").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if max(map(len, lines)) > limits.MOST_LINE:
        raise InputError(f"{path.name} has a line of more than {limits.MOST_LINE} characters. Is it the right file?")
    return lines if options.last_line is None else [*lines[: options.last_line], ""], encoding


def is_cut_short(last: Sequence[str], before: Sequence[str]) -> bool:
    """Whether a last row without a line end has fewer cells, or fewer decimals at its end, than the row before."""
    if len(last) != len(before):
        return len(last) < len(before)
    ends = [re.sub(r"^[-+]?\d*", "", row[-1].strip()) for row in (last, before)]
    return ends[1].startswith((".", ",")) and len(ends[0]) < len(ends[1])


def floats(cells: pa.Array) -> Array:
    """Text with decimal points as numbers; NaN for anything else."""
    numeric = pc.if_else(pc.match_substring_regex(cells, _NUMBER), cells, "nan")
    return pc.cast(numeric, pa.float64()).to_numpy(zero_copy_only=False)


def as_cells(values: pa.Array) -> pa.Array | None:
    """Typed values as text, float64 or timestamps. None if they are of a type that no cell can hold."""
    kind, types = values.type, pa.types
    if types.is_dictionary(kind):
        return as_cells(values.dictionary_decode())
    if types.is_timestamp(kind):
        return values.cast(pa.timestamp("us", kind.tz), safe=False)
    if types.is_date(kind):
        return values.cast(pa.timestamp("us"))
    if types.is_duration(kind):
        per_second = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        return pc.divide(values.cast(pa.int64()).cast(pa.float64(), safe=False), per_second)
    if types.is_float32(kind) or types.is_decimal(kind):
        return values.cast(pa.string()).cast(pa.float64())  # So that 21.6 does not become 21.600000381.
    if types.is_floating(kind) or types.is_integer(kind) or types.is_boolean(kind) or types.is_null(kind):
        return values.cast(pa.float64(), safe=False)
    if kind in (pa.string(), pa.large_string(), pa.string_view()) or types.is_time(kind):
        return values.cast(pa.string()).fill_null("")
    return None


def common_times(path: Path, times: Sequence[Array]) -> tuple[Array, list[Index] | None]:
    """One time base for channels that each have their own, and the row of each channel's samples.

    Channels that keep within half a step of the longest share its rows, and the rows are None.
    Otherwise every instant gets a row: nothing is interpolated.
    """
    longest = max(times, key=len)
    steps = np.diff(longest)
    steps = steps[steps > 0]
    slack = np.median(steps) / 2 if steps.size else np.inf
    if not any(np.any(np.abs(own - longest[: len(own)]) >= slack) for own in times):
        return longest, None
    rounded = [np.round(own, 9) for own in times]
    if not all(np.all(np.diff(own) > 0) for own in rounded):
        raise InputError(f"{path.name}: the channels have different times, which do not rise. Export them one by one")
    union = np.unique(np.concatenate(rounded))
    check_table_size(path, len(union), len(times))
    return union, [np.searchsorted(union, own) for own in rounded]


def spread(cells: pa.Array, rows: Index, count: int) -> pa.Array:
    """A column of `count` rows that has `cells` in `rows` and is missing elsewhere."""
    source = np.full(count, -1)
    source[rows] = np.arange(len(rows))
    column = cells.take(pa.array(source, mask=source < 0))
    return column.fill_null("") if pa.types.is_string(cells.type) else column


def first_lines(path: Path, options: ReadOptions) -> list[str]:
    """The lines at the start of a text file."""
    with opened(path, most=limits.MOST_TEXT) as file:
        return re.split(r"\r\n|\r|\n", decode(path, file.read(1 << 20), options.encoding)[0])


def with_defaults(options: ReadOptions, **lines: int) -> ReadOptions:
    """`options` with a format's own line numbers, where the user gave none."""
    return options.model_copy(update={key: line for key, line in lines.items() if getattr(options, key) is None})


def with_format(
    table: Table,
    file_type: str,
    cells: Sequence[pa.Array],
    units: Sequence[str | None] | None = None,
    warnings: Sequence[Finding] = (),
) -> Table:
    """A table that was read as plain text, with what its format adds."""
    return Table(
        table.path,
        table.names,
        cells,
        table.lines,
        units=units or table.units,
        decimal=table.decimal,
        decimal_stated=table.decimal_stated,
        thousands=table.thousands,
        found={"file_type": file_type, **table.found},
        warnings=(*table.warnings, *warnings),
    )
