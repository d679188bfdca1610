"""The verdict on every window of a log, and the stretches that the steady ones form."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index, Mask
from labhx.steady.screening import LOOK_AHEAD, Screened, Tolerance, screen

GAP = 5
"""Usual time steps beyond which the time between two samples is a gap."""
FEWEST = 4
"""Samples that a window needs for a line and the scatter about it."""


class WindowCheck(NamedTuple):
    """One column in one window. `drift` is the slope times the window, `scatter` twice the deviation about the line."""

    drift: float
    scatter: float
    tolerance: float
    frozen: bool
    gap: bool

    @property
    def excess(self) -> float:
        return float(_excess(np.asarray(self.drift), np.asarray(self.scatter), np.asarray(self.tolerance)))

    @property
    def steady(self) -> bool:
        return self.excess <= 1 and not self.frozen and not self.gap


class WindowChecks(NamedTuple):
    """The fields of `WindowCheck` for the window that ends at each row."""

    drift: Array
    scatter: Array
    tolerance: Array
    frozen: Mask
    gap: Mask

    @property
    def excess(self) -> Array:
        """The larger of drift and scatter, over the tolerance."""
        return _excess(self.drift, self.scatter, self.tolerance)

    def at(self, row: int) -> WindowCheck:
        return WindowCheck(*(field[row].item() for field in self))


class Windows:
    """For each row of a log, the window that ends there: from the last row that is at least `length` seconds older.

    `time` is in seconds and never falls; its steps may be irregular.
    """

    def __init__(self, time: Array, length: float) -> None:
        self.time, self.length, self.step = time, length, usual_step(time)
        first = np.searchsorted(time, time - length + 1e-3 * min(self.step, length), side="right") - 1
        self.first = np.maximum(first, 0)
        self.full = first >= 0
        self.whole = self.full & ~self._any(gaps(time), 1)
        """Whether the window is full and has no gap in its times."""

    def judge(self, values: Array, tolerance: Tolerance, screened: Screened | None = None) -> WindowChecks:
        """Check one column in every window. `values` has NaN for missing samples."""
        screened = screened or screen(values, tolerance)
        x = np.where(np.isfinite(values), values, np.nan)
        gap = ~self.whole
        if not (known := ~np.isnan(x)).all():
            latest_known = np.maximum.accumulate(np.where(known, self.time, self.time[0]))
            limit = GAP * max(self.step, usual_step(self.time[known])) * (1 + 1e-6)
            gap |= self._any(np.flatnonzero(self.time[1:] - latest_known[:-1] > limit) + 1, 1)
        x[screened.spikes] = np.nan
        lines = np.empty((3, len(x)))
        size = max(8192, 2 * int((np.arange(len(x)) - self.first).max()))
        with np.errstate(all="ignore"):
            for start in range(0, len(x), size):
                self._fit(x, tolerance, start, min(start + size, len(x)), lines)
        drift, scatter, allowed = lines
        return WindowChecks(drift, scatter, allowed, self._any(screened.evident, 0), gap | np.isnan(scatter))

    def stretches(self, steady: Mask, judged: Iterable[tuple[Array, Tolerance]] = ()) -> Index:
        """The first row, and the row after the last, of each stretch that overlapping steady windows form.

        A window stays steady with a few samples from beyond a small step, so those on either side of it overlap.
        They too stay apart, without the shared rows, if a `judged` column's means differ by over its tolerance.
        """
        ends = np.flatnonzero(steady)
        if not ends.size:
            return np.zeros((0, 2), dtype=int)
        firsts = self.first[ends]
        apart = firsts[1:] >= ends[:-1]
        stepped = np.zeros_like(apart)
        slight = np.flatnonzero(~apart & (self.time[ends[:-1]] - self.time[firsts[1:]] < self.length / 2))
        for values, tolerance in judged if slight.size else ():
            for i in slight:
                before, after = (np.nanmean(values[firsts[k] : ends[k] + 1]) for k in (i, i + 1))
                stepped[i] |= abs(after - before) > tolerance.around(np.asarray(before))
        cuts = np.flatnonzero(apart | stepped)
        starts = np.append(firsts[0], np.maximum(firsts[cuts + 1], ends[cuts] + 1))
        stops = np.append(np.where(stepped[cuts], firsts[cuts + 1], ends[cuts] + 1), ends[-1] + 1)
        return np.column_stack([starts, stops])[stops - starts >= FEWEST - 1]

    def _any(self, rows: Index, skip: int) -> Mask:
        """Whether a window holds one of `rows`, not counting its first `skip`."""
        if not rows.size:
            return np.zeros(len(self.time), dtype=bool)
        counts = np.cumsum(np.bincount(rows + 1, minlength=len(self.time) + 1))
        return np.asarray(counts[1:] > counts[self.first + skip])

    def _fit(self, values: Array, tolerance: Tolerance, start: int, stop: int, lines: Array) -> None:
        """Least-squares lines from running sums, which start afresh about a local origin to keep their digits."""
        rows = slice(self.first[start], stop)
        known = ~np.isnan(values[rows])
        some = values[rows][known]
        origin = np.sort(some[:: len(some) // 8 + 1]) if some.size else np.zeros(1)
        level = origin[len(origin) // 2]
        x, t = np.where(known, values[rows] - level, 0), (self.time[rows] - self.time[start]) * known
        sums = np.zeros((6, len(x) + 1))
        for total, term in zip(sums, (known, t, x, t * t, t * x, x * x), strict=True):
            np.cumsum(term, out=total[1:])
        upper = sums[:, start - rows.start + 1 :]
        n, st, sx, stt, stx, sxx = upper - sums.take(self.first[start:stop] - rows.start, axis=1)
        mean = sx / n
        stt, stx, sxx = stt - st * st / n, stx - st * mean, sxx - sx * mean
        allowed = tolerance.around(mean + level)
        spoilt = (1e-10 * upper[5] > np.maximum(sxx, n * allowed**2)) & (allowed > 0)
        spoilt |= 1e-10 * upper[3] > np.maximum(stt, self.length**2)
        if stop - start > 1 and spoilt.any():  # by a huge reading or a long gap just before the window
            self._fit(values, tolerance, start, (start + stop) // 2, lines)
            self._fit(values, tolerance, (start + stop) // 2, stop, lines)
            return
        slope = stx / stt
        scatter = np.where(n >= FEWEST, 2 * np.sqrt(np.maximum(sxx - slope * stx, 0) / (n - 2)), np.nan)
        lines[0, start:stop], lines[1, start:stop], lines[2, start:stop] = slope * self.length, scatter, allowed


class Verdict(NamedTuple):
    """Whether the window that ends at `end` is steady. There are no `columns` until the first window is full."""

    steady: bool
    end: float
    columns: dict[str, WindowCheck]


def latest(time: Array, columns: Mapping[str, Array], tolerances: Mapping[str, Tolerance], window: float) -> Verdict:
    """The verdict on the newest window of a growing log, which is the one that the finished log will get there.

    That window ends two samples before the last, as only they tell a spike from a step. Pass more than one window of
    the past: a frozen sensor is known by the noise that it had before.
    """
    row = len(time) - 1 - LOOK_AHEAD
    if row < 0:
        return Verdict(False, np.nan, {})
    windows = Windows(time, window)
    found = {name: windows.judge(columns[name], limit).at(row) for name, limit in tolerances.items()}
    found = found if windows.full[row] else {}
    return Verdict(bool(found) and all(check.steady for check in found.values()), float(time[row]), found)


def usual_step(time: Array) -> float:
    """The median time step, leaving out repeats of a coarse time stamp. Zero if time stands still."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0


def gaps(time: Array) -> Index:
    """The rows that follow a gap."""
    return np.flatnonzero(np.diff(time) > GAP * usual_step(time) * (1 + 1e-6)) + 1


def _excess(drift: Array, scatter: Array, tolerance: Array) -> Array:
    """The larger of drift and scatter, over the tolerance. It is zero for too few samples, which count as a gap."""
    with np.errstate(all="ignore"):
        return np.where(np.isnan(scatter), 0.0, np.maximum(np.abs(drift), scatter) / np.maximum(tolerance, 1e-300))
