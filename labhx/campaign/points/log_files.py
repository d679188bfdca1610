"""How the files of one log follow each other: their order, the rows that they share, and coarse time stamps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.readers.table import Table
from labhx.readers.times import Times
from labhx.steady.windows import GAP, usual_step

JOIN = "If they come from two loggers, list one under [[data.join]]."


def check_alike(tables: Sequence[Table]) -> None:
    """Refuse files that cannot be of one log, because they share too few of their columns."""
    for first, other in pairwise(tables):
        own, theirs = ([name for name in table.names if name.strip()] for table in (first, other))
        shared = max(sum(map(other.has, own)), sum(map(first.has, theirs)))
        if shared < min(len(own), len(theirs)) and shared <= min(len(own), len(theirs)) / 2:
            raise InputError(f"{first.path.name} and {other.path.name} have different columns. {JOIN}")


def time_order(times: Sequence[Times]) -> list[int]:
    """Files with dates are sorted. So are those with elapsed times, unless these start afresh."""
    given = list(range(len(times)))
    if len(times) < 2 or len({None if own.start is None else own.start.tzinfo is None for own in times}) > 1:
        return given
    zero = times[0].start
    shifts = [(own.start - zero).total_seconds() if own.start and zero else 0.0 for own in times]
    firsts, lasts = (np.array([end(own.seconds) for own in times]) + shifts for end in (np.nanmin, np.nanmax))
    order = np.lexsort((-lasts, firsts))
    if zero is None:
        step = abs(usual_step(np.sort(times[0].seconds))) or 1.0
        pauses = firsts[order][1:] - lasts[order][:-1]
        if np.diff(firsts[order]).min() <= GAP * step or (times[0].daily and pauses.max() > GAP * step):
            return given
    return list(order.tolist())


def oldest_first(seconds: Array) -> Index:
    """The rows that have a time, in the order of their times."""
    rows = np.flatnonzero(~np.isnan(seconds))
    return rows[::-1] if seconds[rows[-1]] < seconds[rows[0]] else rows


def is_coarse(time: Array) -> bool:
    """Whether many rows share a time stamp, as when a logger at 10 Hz writes whole seconds."""
    repeats = np.count_nonzero(np.diff(time) == 0)
    return bool(repeats > max(2, len(time) // 10) and time[-1] > time[0])


def repeated(before: Array, part: Array) -> Index | None:
    """The rows of `before` that the start of `part` repeats. None if the two overlap, but with different times."""
    if part[0] > before[-1] or (part[0] == before[-1] and (is_coarse(before) or is_coarse(part))):
        return np.zeros(0, dtype=int)
    first = int(np.searchsorted(before, part[0] + 1e-6) - np.searchsorted(part, part[0] + 1e-6))
    count = min(len(part), len(before) - first)
    if first < 0 or not np.allclose(before[first : first + count], part[:count], rtol=0, atol=1e-6):
        return None
    return np.arange(first, first + count)


def spread(time: Array) -> Array:
    """The times, with the rows that share a time stamp spaced evenly between it and the next one."""
    if not is_coarse(time):
        return time
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    counts, step = np.diff(firsts, append=len(time)), usual_step(time)
    ahead, behind = np.diff(time[firsts], append=np.inf), np.diff(time[firsts], prepend=-np.inf)
    opens, closes = behind > 1.5 * step, ahead > 1.5 * step
    slots = np.where(opens | closes, np.maximum(counts, np.median(counts)), counts)
    place = np.arange(len(time)) - np.repeat(firsts - np.where(opens & ~closes, slots - counts, 0), counts)
    return np.asarray(time + place * np.repeat(np.minimum(ahead, step) / slots, counts))
