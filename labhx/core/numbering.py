"""Point numbers and other lists in sentences."""

from collections.abc import Iterable, Sequence

import numpy as np


def point_list(points: Iterable[int], most: int = 12) -> str:
    """Point numbers with their runs joined, such as "1–4, 7 and 20 more"."""
    numbers = np.unique(np.fromiter(points, dtype=int))
    if not numbers.size:
        return ""
    *runs, rest = np.split(numbers, [*(np.flatnonzero(np.diff(numbers) > 1) + 1)[:most], numbers.size][:most])
    text = ", ".join(f"{run[0]}–{run[-1]}" if run.size > 1 else str(run[0]) for run in runs)
    return f"{text} and {rest.size} more" if rest.size else text


def first_few(items: Sequence[str]) -> str:
    """The first few of `items`, for a message."""
    return ", ".join(items[:5]) + (f" and {len(items) - 5} more" if len(items) > 5 else "")
