"""Data that a campaign names twice. A copy is no new measurement, and would narrow every interval."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.files.reading import relative_name
from labhx.readers.table import Table
from labhx.runs import Run

COPY_LEFT_OUT = FindingKind(
    "copy-left-out",
    "A data file or a run is a copy of another one, and is left out.",
    "Remove the copy, or narrow the pattern in files.",
    "low",
)
REPEATED_ROWS = FindingKind(
    "repeated-rows",
    "A data file repeats rows of an earlier one. They count twice, which makes the intervals too narrow.",
    "Remove them, unless they were measured again.",
)

_MOST_CELLS = 1_000_000
"""Rows are compared only if all tables together have no more cells than this."""


def distinct_files(tables: Sequence[Table], files: Files) -> list[Table]:
    """Of files with the same bytes, keep the first. `files` has their checksums. A file without rows is kept."""
    first: dict[str, Table] = {}
    kept = []
    for table in tables:
        original = first.setdefault(files.used[table.path.resolve()].sha256, table)
        if original is table or not len(table):
            kept.append(table)
        else:
            _leave_out(table.path, original.path, files)
    return kept


def distinct_runs(runs: Sequence[Run], files: Files) -> list[Run]:
    """The most complete of all copies of a run: one may have been made while it was recorded."""
    kept: list[Run] = []
    for run in runs:
        twin = next((other for other in kept if _begin_alike(other, run)), None)
        if twin is None:
            kept.append(run)
        elif (run.finished, len(run.events)) > (twin.finished, len(twin.events)):
            kept[kept.index(twin)] = run
            _leave_out(twin.folder, run.folder, files)
        else:
            _leave_out(run.folder, twin.folder, files)
    return kept


def distinct_points(tables: Sequence[Table], files: Files) -> list[Table]:
    """Leave out a table that was saved again in another way, and warn of rows that an earlier file has too."""
    if len(tables) < 2 or sum(len(table) * len(table.names) for table in tables) > _MOST_CELLS:
        return list(tables)
    kept: dict[Table, list[tuple[object, ...]]] = {}
    origins: dict[tuple[object, ...], Table] = {}
    for table in tables:
        rows = list(zip(*(_cells(table, index) for index in range(len(table.names))), strict=True))
        if twin := next((other for other in kept if rows and kept[other] == rows and other.names == table.names), None):
            _leave_out(table.path, twin.path, files)
            continue
        if repeats := [index for index, row in enumerate(rows) if row in origins]:
            text = (
                f"{table.path.name} repeats {len(repeats)} of the rows of {origins[rows[repeats[0]]].path.name}, "
                f"first in line {table.lines[repeats[0]]}. "
                "They count twice: remove them, unless they were measured again."
            )
            first_point = sum(map(len, kept)) + 1
            files.warnings.append(REPEATED_ROWS.finding(text, remedy="", points=[first_point + i for i in repeats]))
        kept[table] = rows
        origins |= dict.fromkeys(rows, table)
    return list(kept)


def _cells(table: Table, index: int) -> list[object]:
    texts: list[object] = list(table.texts(index))
    with suppress(InputError):  # a column that the campaign may never use
        numbers = table.numbers(index)
        for row in np.flatnonzero(~np.isnan(numbers)):
            texts[row] = float(numbers[row])
    return texts


def _begin_alike(one: Run, other: Run) -> bool:
    if (one.start, one.streams) != (other.start, other.streams):
        return False
    for stream in one.streams:
        a, b = (next((block for block in run.blocks(stream) if block.times.size), None) for run in (one, other))
        if a is not None and b is not None:
            count = min(a.times.size, b.times.size)
            if not all(np.array_equal(x[..., :count], y[..., :count], True) for x, y in zip(a, b, strict=True)):
                return False
    return True


def _leave_out(copy: Path, original: Path, files: Files) -> None:
    names = [relative_name(path, files.folder) for path in (copy, original)]
    files.warnings.append(COPY_LEFT_OUT.finding(f"{names[0]} is a copy of {names[1]}, and is left out."))
