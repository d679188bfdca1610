"""Samples that are no measurement: spikes, and the repeated reading of a frozen sensor.

Both tests look back, and at most `LOOK_AHEAD` samples forward, so that they decide the same live as offline. Only the
first readings of a log, which have no past, are compared with those that follow.
"""

from typing import NamedTuple

import numpy as np

from labhx.arrays import Array, Index, Mask

LOOK_AHEAD = 2
_BLOCK = 8
_HISTORY = 24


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
    """The rows that are spikes, those that repeat a frozen reading, and those of them at which that was `evident`."""

    spikes: Index
    frozen: Index
    evident: Index

    def clean(self, values: Array) -> Array:
        cleaned = np.array(values, dtype=float)
        cleaned[self.spikes] = cleaned[self.frozen] = np.nan
        return cleaned


def screen(values: Array, coarsest: Tolerance) -> Screened:
    """`coarsest` is the largest step that can pass for the rounding of an otherwise constant reading."""
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 7:
        return Screened(rows[:0], rows[:0], rows[:0])
    x = values if len(rows) == len(values) else values[rows]
    steps = np.abs(np.diff(x))
    resolution = np.minimum.accumulate(np.where(steps > 0, steps, np.inf))
    resolution[: 5 * _BLOCK] = resolution[: 5 * _BLOCK][-1]
    frozen, evident = _frozen(x, steps, resolution)
    return Screened(rows[_spikes(x, steps, resolution, coarsest)], rows[frozen], rows[evident])


def _spikes(x: Array, steps: Array, resolution: Array, coarsest: Tolerance) -> Index:
    """Samples that leave the median of five by over 8 usual steps (9 σ of white noise), and 2.5 steps of rounding."""
    middle = np.pad(_median_of_five(x, 1), 2, mode="edge")
    distance = np.abs(x - middle)
    if len(steps) > 5 * _BLOCK:
        sums = steps
        for shift in (1, 2, 4):
            sums = sums[shift:] + sums[:-shift]
        # The median of five blocks is not misled by an earlier spike or a change of set point.
        usual = _median_of_five(sums, _BLOCK)[:-1]
        found = np.flatnonzero(distance > np.pad(usual, (len(x) - len(usual), 0), mode="edge"))
    else:
        found = np.flatnonzero(distance > 10 * np.median(steps))
    rounding = np.minimum(resolution[np.maximum(found - 1, 0)], coarsest.around(middle[found]))
    return found[distance[found] > 2.5 * rounding]


def _median_of_five(x: Array, stride: int) -> Array:
    a, b, c, d, e = (x[i * stride : len(x) - (4 - i) * stride] for i in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e)))


def _frozen(x: Array, steps: Array, resolution: Array) -> tuple[Mask, Mask]:
    """Runs of one value that chance cannot explain, after readings that went to and fro by more than their rounding."""
    frozen, evident = np.zeros(len(x), dtype=bool), np.zeros(len(x), dtype=bool)
    edges = np.concatenate([[0], np.flatnonzero(steps) + 1, [len(x)]])
    lengths = np.diff(edges)
    runs = np.flatnonzero(lengths >= 6)
    if len(lengths) <= _HISTORY + 1 or not runs.size:
        return frozen, evident
    near = np.where(runs >= _HISTORY, runs - _HISTORY, np.minimum(runs + 1, len(lengths) - _HISTORY))
    starts = edges[near[:, None] + np.arange(_HISTORY + 1)]
    changes, rounding = np.diff(x[starts[:, :-1]]), resolution[starts[:, -1] - 2]
    large = np.abs(changes) > 1.5 * rounding[:, None]
    turns = (changes[:, 1:] * changes[:, :-1] < 0) & (large[:, 1:] | large[:, :-1])
    noisy = turns.sum(axis=1) >= 5
    held = np.diff(starts[noisy])
    held = np.minimum(held, 10 * np.median(held, axis=1, keepdims=True)).mean(axis=1)
    repeating = np.maximum(1 - 1 / held, 0.7 * rounding[noisy] / np.abs(changes[noisy]).mean(axis=1))
    longest = np.maximum(np.ceil(-25 / np.log(np.maximum(repeating, 1e-9))), 5).astype(int)
    stuck = lengths[runs[noisy]] > longest
    for run, chance in zip(runs[noisy][stuck], longest[stuck], strict=True):
        frozen[edges[run] : edges[run + 1]] = True
        evident[edges[run] + chance * (run >= _HISTORY) : edges[run + 1]] = True
    return frozen, evident
