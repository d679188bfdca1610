"""Data that a campaign names twice. A copy is no new measurement, and would narrow every interval."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.core.errors import InputError
from labhx.files.reading import relative_name
from labhx.readers.table import Table
from labhx.runs import Run

_MOST_CELLS = 1_000_000
"""Of the tables whose rows are compared."""


def distinct_files(tables: Sequence[Table], files: Files) -> list[Table]:
    """The first of all files with the same bytes, which `files` has noted. One without rows is nobody's copy."""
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
    """Leave out a table that was saved again in another way, and tell of rows that an earlier file has too."""
    if len(tables) < 2 or sum(len(table) * len(table.names) for table in tables) > _MOST_CELLS:
        return list(tables)
    kept: dict[Table, list[tuple[object, ...]]] = {}
    origins: dict[tuple[object, ...], Table] = {}
    for table in tables:
        rows = list(zip(*(_cells(table, index) for index in range(len(table.names))), strict=True))
        if twin := next((other for other in kept if rows and kept[other] == rows and other.names == table.names), None):
            _leave_out(table.path, twin.path, files)
            continue
        if repeats := [(line, origins[row]) for line, row in zip(table.lines, rows, strict=True) if row in origins]:
            files.warnings.append(
                f"{table.path.name} repeats {len(repeats)} of the rows of {repeats[0][1].path.name}, first in line "
                f"{repeats[0][0]}. They count twice: remove them, unless they were measured again."
            )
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
    files.warnings.append(f"{names[0]} is a copy of {names[1]}, and is left out.")
