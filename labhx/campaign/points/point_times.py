"""When each point was taken, on one clock for all files."""

from collections.abc import Sequence

import numpy as np

from labhx.core.arrays import Array
from labhx.readers.table import Table
from labhx.readers.times import Times


def on_one_clock(times: Sequence[Times]) -> list[Array] | None:
    """Each file's seconds from one origin. None if the files have no clock in common.

    Files without dates have one only if each begins after the one before has ended.
    """
    zero = times[0].start
    if len({None if own.start is None else own.start.tzinfo is None for own in times}) > 1:
        return None
    if zero is None:
        starts, ends = (np.array([end(own.seconds) for own in times]) for end in (np.nanmin, np.nanmax))
        return [own.seconds for own in times] if np.all(starts[1:] > ends[:-1]) else None
    if any(own.question for own in times) and len({own.start.date() for own in times if own.start}) > 1:
        return None  # The days between them depend on whether the day or the month comes first.
    return [own.seconds + (own.start - zero).total_seconds() for own in times if own.start]


def overlap(files: Sequence[Array]) -> bool:
    """Whether two files claim the same time, as do loggers whose clocks were never set."""
    spans = np.array(sorted((np.nanmin(seconds), np.nanmax(seconds)) for seconds in files))
    return bool(np.any(spans[1:, 0] < spans[:-1, 1]))


def single_rows(table: Table, names: Sequence[str]) -> list[Table]:
    """A table for each row, with the columns `names`. Times that are read from them may come in any order."""
    cells = [table.column(table.find(name)) for name in names]
    return [
        Table(table.path, names, [own[row : row + 1] for own in cells], table.lines[row : row + 1], start=table.start)
        for row in range(len(table))
    ]
