"""Where a clock turns over: at midnight, and at the changes of summer time. Rows are oldest first, and all known."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from labhx.core.arrays import Array, Index
from labhx.readers.times.stamps import DAY

_HOUR = 3600
_CHANGING_MONTHS = (2, 3, 4, 9, 10, 11)


def unwrap(clock: Array, period: float) -> Array:
    """Count on where a clock starts again from zero, unless that takes a pause of over a quarter of its period."""
    if clock.max() > period:
        return clock
    steps = np.diff(clock, prepend=clock[0])
    return np.asarray(clock + period * np.cumsum(steps < -0.75 * period))


def zone_offsets(wall: Array, zone: ZoneInfo) -> Array:
    """Seconds ahead of UTC; NaN for a time that the zone skips. The repeated hour is told apart by the rows' order."""
    minutes, rows = np.unique(wall // 60, return_inverse=True)
    naive = pd.DatetimeIndex((minutes * 60).astype(np.int64).astype("datetime64[s]"))
    both = []
    for summer in (True, False):
        utc = naive.tz_localize(zone, ambiguous=np.full(len(naive), summer), nonexistent="NaT").tz_convert(None)
        both.append((naive - utc).total_seconds().to_numpy()[rows])
    offsets, later = np.maximum(*both), np.minimum(*both)
    twice = np.diff(offsets > later, prepend=False, append=False)
    for first, stop in np.flatnonzero(twice).reshape(-1, 2).tolist():
        steps = np.diff(wall[first:stop])
        if steps.size and (steps.min() < 0 or (len(steps) == 1 and steps[0] == 0)):
            turn = first + 1 + int(steps.argmin())
        else:  # a file that starts in that hour, and runs out of it without a pause, starts in its second pass
            turn = first if first == 0 and stop < len(wall) and wall[stop] - wall[stop - 1] <= _HOUR else stop
        offsets[turn:stop] = later[turn:stop]
    return np.asarray(offsets)


def summer_changes(wall: Array, dated: bool) -> tuple[Index, Array]:
    """The rows after a step of just one hour, on the hour, at night, in spring or autumn; and what undoes each.

    A step forward could be a pause, so it must also fall on a Sunday.
    """
    steps = np.diff(wall)
    rows = np.flatnonzero((steps < 0) | (steps >= _HOUR))
    if not rows.size or not (steps > 0).any():
        return rows[:0], steps[:0]
    usual, undo = np.median(steps[steps > 0]), np.where(steps[rows] < 0, 1.0, -1.0) * _HOUR
    true, before = steps[rows] + undo, wall[rows]
    hour = (before + true) // _HOUR
    plausible = (true >= 0) & (true <= 2 * usual) & (hour > before // _HOUR) & (hour % 24 <= 4)
    if dated:
        month = before.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
        sunday = (hour * _HOUR // DAY + 4) % 7 == 0
        plausible &= np.isin(month, _CHANGING_MONTHS) & ((undo > 0) | (sunday & (usual <= 900)))
    else:
        plausible &= undo > 0
    return rows[plausible] + 1, undo[plausible]
