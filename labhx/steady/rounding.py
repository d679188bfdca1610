"""The step to which readings are rounded, and the error that it leaves in a mean."""

import math
from collections.abc import Callable

import numpy as np

from labhx.core.arrays import Array


def is_coarse(x: Array) -> bool:
    """Whether readings repeat so often that their rounding may matter."""
    return len(x) > 1 and bool(np.mean(np.diff(x[:500]) == 0) > 0.25)


def rounding_uncertainty(x: Array, step_of_log: Callable[[], float]) -> float:
    """The standard uncertainty that rounding leaves in the mean of `x`. The step is asked for only if it may matter.

    Noise that spans several steps averages the rounding away. A reading that stays on one step may be off by half a
    step. If it spends the share p on the next step, the true value lies between their border and the mean.
    """
    if not is_coarse(x) or not (step := step_of_log()):
        return 0.0
    low, high = x.min(), x.max()
    if high - low < 1.5 * step:
        return abs(0.5 - float(np.mean(x > (low + high) / 2))) * step / math.sqrt(3)
    # The first Fourier term of the rounding error, as far as the samples' spread smooths it.
    noise = max(float(np.mean(np.diff(x) ** 2)) / (2 * step**2) - 1 / 12, 0.25**2)
    return step / (math.pi * math.sqrt(2)) * math.exp(-2 * math.pi**2 * noise)


def rounding_step(readings: Array) -> float:
    """The step of a column's readings, or zero if they show none. Set values such as 10, 20, 30 show none."""
    x = readings[np.isfinite(readings)]
    if not x.any():
        return 0.0
    levels = x[np.append(True, np.diff(x) != 0)]
    size = float(np.abs(levels).max())
    changes = np.diff(levels)
    least = float(np.abs(changes).min(initial=np.inf))
    small = np.abs(changes) < 1.5 * least
    flickers = np.count_nonzero(small[1:] & small[:-1] & (changes[1:] * changes[:-1] < 0))
    return least if flickers >= 3 and least <= 0.15 * size else _common_step(np.unique(levels), size)


def _common_step(levels: Array, size: float) -> float:
    """The largest usual step of which all `levels` are multiples, if it is fine enough to be a display's last digit."""
    steps = 10.0 ** (math.floor(math.log10(size)) - np.arange(7))
    if len(levels) >= 6:  # Fewer could all be even by chance.
        steps = np.concatenate([steps, 2 * steps, 5 * steps, 0.5 ** np.arange(2, 8)])
    multiples = levels[:: len(levels) // 200 + 1, None] / steps
    fitting = (np.abs(multiples - multiples.round()) <= 1e-7 * np.abs(multiples)).all(axis=0) & (steps >= 1e-6 * size)
    step = float(steps[fitting].max(initial=0.0))
    if len(levels) < 3:
        return step if step <= 0.01 * size else 0.0
    evenly_set = len(levels) < 25 and np.ptp(levels) < 2 * len(levels) * step and step > 0.01 * size
    return step if step <= 0.05 * size and not evenly_set else 0.0
