"""Samples that are no measurement: spikes, and the repeated reading of a frozen sensor.

Both tests look back, and at most `LOOK_AHEAD` samples forward, so that they decide the same live as offline. Only the
first readings of a log, which have no past, are compared with those that follow.
"""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index

LOOK_AHEAD = 2
_BLOCK = 8
_HISTORY = 24
_NO_ROWS = np.zeros(0, dtype=int)
_PIECE = 16_384
"""The samples that are worked on at once, so that the intermediate arrays fit in the processor's cache."""


class Tolerance(NamedTuple):
    """The change allowed over a window: `absolute` plus `relative` times the mean's distance from `zero`.

    For a temperature, `zero` is the reading at absolute zero, which makes a percentage the same in °C and K.
    """

    absolute: float = 0.0
    relative: float = 0.0
    zero: float = 0.0

    def around(self, mean: Array) -> Array:
        return self.absolute + self.relative * np.abs(mean - self.zero)


class Screened(NamedTuple):
    """The rows with spikes and with frozen readings. `evident` are the frozen rows that a live test could tell."""

    spikes: Index
    frozen: Index
    evident: Index

    def clean(self, values: Array) -> Array:
        cleaned = np.array(values, dtype=float)
        cleaned[self.spikes] = cleaned[self.frozen] = np.nan
        return cleaned


def screen(values: Array, coarsest: Tolerance) -> Screened:
    """Find spikes and frozen readings. A step up to `coarsest` may be just the rounding of a constant reading."""
    known = np.isfinite(values)
    x = values if known.all() else values[known]
    if len(x) < 7:
        return Screened(_NO_ROWS, _NO_ROWS, _NO_ROWS)
    steps = np.diff(x)
    np.abs(steps, out=steps)
    resolution = _Resolution(steps)
    found = Screened(_spikes(x, steps, resolution, coarsest), *_frozen(x, steps, resolution))
    return found if x is values else Screened(*map(np.flatnonzero(known).take, found))


class _Resolution:
    """The smallest step above zero up to each step. The first steps, which have no past, share theirs."""

    def __init__(self, steps: Array) -> None:
        self._first = min(5 * _BLOCK, len(steps)) - 1
        places, sizes, least = [np.array([-1])], [np.array([np.inf])], np.inf
        for start in range(0, len(steps), _PIECE):
            piece = steps[start : start + _PIECE]
            if (smaller := np.flatnonzero((piece < least) & (piece > 0))).size:
                places.append(start + smaller)
                sizes.append(np.minimum.accumulate(piece[smaller]))
                least = sizes[-1][-1]
        self._places, self._sizes = np.concatenate(places), np.concatenate(sizes)

    def __getitem__(self, rows: Index) -> Array:
        return self._sizes[np.searchsorted(self._places, np.maximum(rows, self._first), side="right") - 1]


def _spikes(x: Array, steps: Array, resolution: _Resolution, coarsest: Tolerance) -> Index:
    """Samples that leave the median of five by over 8 usual steps (9 σ of white noise), and 2.5 steps of rounding."""
    spikes = []
    for start in range(0, len(x), _PIECE):
        first, stop = max(start - 6 * _BLOCK, 0), start + _PIECE + LOOK_AHEAD
        found, middle = _outliers(x[first:stop], steps[first : stop - 1])
        found += first
        rounding = np.minimum(resolution[found - 1], coarsest.around(middle))
        spikes.append(found[(np.abs(x[found] - middle) > 2.5 * rounding) & (found >= start) & (found < start + _PIECE)])
    return np.concatenate(spikes)


def _outliers(x: Array, steps: Array) -> tuple[Index, Array]:
    """The samples that leave the median of five by over 8 usual steps, and those medians."""
    middle = _extended(_median_of_five(x, 1), 2, 2)
    distance = np.abs(x - middle)
    if len(steps) > 5 * _BLOCK:
        sums = steps
        for shift in (1, 2, 4):
            sums = sums[shift:] + sums[:-shift]
        # The median of five blocks is not misled by an earlier spike or a change of set point.
        usual = _median_of_five(sums, _BLOCK)[:-1]
        found = np.flatnonzero(distance > _extended(usual, len(x) - len(usual), 0))
    else:
        found = np.flatnonzero(distance > 10 * np.median(steps))
    return found, middle[found]


def _extended(x: Array, before: int, after: int) -> Array:
    return np.concatenate([x[:1].repeat(before), x, x[-1:].repeat(after)])


def _median_of_five(x: Array, stride: int) -> Array:
    a, b, c, d, e = (x[i * stride : len(x) - (4 - i) * stride] for i in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e)))


def _frozen(x: Array, steps: Array, resolution: _Resolution) -> tuple[Index, Index]:
    """Runs of one value that chance cannot explain, after readings that went to and fro by more than their rounding."""
    same = steps == 0
    if not (same[:-4] & same[1:-3] & same[2:-2] & same[3:-1] & same[4:]).any():
        return _NO_ROWS, _NO_ROWS
    edges = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
    if len(edges) <= _HISTORY + 2:
        return _NO_ROWS, _NO_ROWS
    frozen, evident = np.zeros(len(x), dtype=bool), np.zeros(len(x), dtype=bool)
    runs = np.flatnonzero(np.diff(edges) >= 6)
    for start in range(0, len(runs), _PIECE):
        for run, chance in zip(*_stuck(x, edges, runs[start : start + _PIECE], resolution), strict=True):
            frozen[edges[run] : edges[run + 1]] = True
            evident[edges[run] + chance * (run >= _HISTORY) : edges[run + 1]] = True
    return np.flatnonzero(frozen), np.flatnonzero(evident)


def _stuck(x: Array, edges: Index, runs: Index, resolution: _Resolution) -> tuple[Index, Index]:
    """Those of the `runs` between `edges` that are too long, and the length that chance could explain for each."""
    near = np.where(runs >= _HISTORY, runs - _HISTORY, np.minimum(runs + 1, len(edges) - 1 - _HISTORY))
    starts = edges[near[:, None] + np.arange(_HISTORY + 1)]
    longest = _longest(x[starts[:, :-1]], np.diff(starts), resolution[starts[:, -1] - 2])
    stuck = edges[runs + 1] - edges[runs] > longest
    return runs[stuck], longest[stuck].astype(int)


def _longest(levels: Array, lengths: Index, rounding: Array) -> Array:
    """The repeats that chance can explain after each row of `levels`, which were held for `lengths` samples.

    There is no limit unless they went to and fro by more than their `rounding`.
    """
    changes = np.diff(levels)
    large = np.abs(changes) > 1.5 * rounding[:, None]
    turns = (changes[:, 1:] * changes[:, :-1] < 0) & (large[:, 1:] | large[:, :-1])
    noisy = turns.sum(axis=1) >= 5
    held = np.minimum(lengths[noisy], 10 * np.median(lengths[noisy], axis=1, keepdims=True)).mean(axis=1)
    repeating = np.maximum(1 - 1 / held, 0.7 * rounding[noisy] / np.abs(changes[noisy]).mean(axis=1))
    longest = np.full(len(levels), np.inf)
    longest[noisy] = np.maximum(np.ceil(-25 / np.log(np.maximum(repeating, 1e-9))), 5)
    return longest


class FreezeWatch:
    """The test for a frozen sensor on samples as they come. It stays `frozen` until the reading moves, however long."""

    def __init__(self) -> None:
        self.frozen = False
        self._levels: deque[float] = deque(maxlen=_HISTORY + 1)
        self._lengths: deque[int] = deque(maxlen=_HISTORY + 1)
        self._rounding = np.inf
        self._longest: float | None = None

    def add(self, x: Array) -> None:
        """`x` has no missing sample. Exactly zero is what a stopped meter reads, and never counts as frozen."""
        if not len(x):
            return
        steps = np.abs(x - np.concatenate([[self._levels[-1] if self._levels else np.inf], x[:-1]]))
        starts = np.flatnonzero(steps)
        if self._lengths:
            self._lengths[-1] += int(starts[0]) if starts.size else len(x)
        if starts.size:
            self._rounding, self._longest = min(self._rounding, float(steps[starts].min())), None
            edges = [*starts[-_HISTORY - 1 :].tolist(), len(x)]
            self._levels.extend(x[edges[:-1]].tolist())
            self._lengths.extend(stop - start for start, stop in pairwise(edges))
        if self._longest is None and self._lengths[-1] > 5 and len(self._levels) > _HISTORY and self._levels[-1]:
            levels, lengths = np.array([self._levels])[:, :-1], np.array([self._lengths])[:, :-1]
            self._longest = float(_longest(levels, lengths, np.array([self._rounding]))[0])
        self.frozen = self._longest is not None and self._lengths[-1] > self._longest
