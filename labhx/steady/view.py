"""A log and its chosen stretches, thinned to what a plot can show."""

from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index


class Trace(NamedTuple):
    """One column against time, in its own unit. NaN breaks the line. `means` has a value for each stretch."""

    label: str
    unit: str
    time: Array
    values: Array
    means: Array


class LogView(NamedTuple):
    """`spans` has each point's start and end. Times are in seconds, or count the rows if the log is not `timed`."""

    traces: tuple[Trace, ...]
    spans: Array
    timed: bool
    start: str = ""
    """The date and time of zero, if known."""


def outline(time: Array, values: Array, breaks: Index, parts: int = 400) -> tuple[Array, Array]:
    """The lowest and highest sample of each of `parts` equal parts, with NaN before the rows `breaks`."""
    size = -(-len(values) // parts)
    padded = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    unknown, offsets = np.isnan(padded), np.arange(len(padded)) * size
    low, high = np.where(unknown, np.inf, padded).argmin(axis=1), np.where(unknown, -np.inf, padded).argmax(axis=1)
    rows = np.unique(np.concatenate([offsets + low, offsets + high]))
    places = np.unique(np.searchsorted(rows, breaks))
    return np.insert(time[rows], places, np.nan), np.insert(values[rows], places, np.nan)
