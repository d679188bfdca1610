"""What may be wrong with one column of a log, as a whole or in one stretch."""

from collections.abc import Iterator

import numpy as np

from labhx.campaign.points.columns import Column
from labhx.campaign.points.log_search import difference, why_unsteady
from labhx.core.arrays import Array
from labhx.core.findings import Finding, FindingKind
from labhx.steady.means import trend
from labhx.steady.screening import Screened, Tolerance
from labhx.steady.windows import FEWEST, WindowCheck, Windows, usual_step
from labhx.units import ONE

PERCENT_TOLERANCE = FindingKind(
    "percent-tolerance",
    "The tolerance of a temperature is a percentage. That is taken of its value in kelvin, and is wider than it looks.",
    "Give the tolerance in K.",
)
CONSTANT_COLUMN = FindingKind(
    "constant-column",
    "A column that is judged for steadiness has one value all through the log.",
    "Check that its sensor was live.",
)

_NO_ROWS = np.zeros(0, dtype=int)


def of_whole_column(column: Column, cleaned: Array, tolerance: Tolerance | None) -> Iterator[Finding]:
    if tolerance and tolerance.relative and (column.unit or ONE).is_kind("temperature"):
        text = f'The tolerance of "{column.label}" is a percentage of its value in kelvin. Give it in K.'
        yield PERCENT_TOLERANCE.finding(text, remedy="")
    if tolerance and np.fmax.reduce(cleaned) == np.fmin.reduce(cleaned):
        text = f'"{column.label}" never changes in the log. Check that its sensor was live.'
        yield CONSTANT_COLUMN.finding(text, remedy="")


def unjudged_drift(column: Column, time: Array, x: Array) -> str | None:
    """A clear trend that is also large enough to matter: 0.1 K or 0.5 %, and two steps of rounding."""
    unit, line = column.unit or ONE, trend(time, x)
    least = 0.1 / unit.scale if unit.is_kind("temperature") else 0.005 * abs(x.mean())
    if abs(line.drift) <= least or not line.is_clear():
        return None
    steps = np.abs(np.diff(x))
    if np.mean(steps == 0) > 0.5 and abs(line.drift) <= 2 * steps[steps > 0].min() <= 10 * least:
        return None
    return f'"{column.label}" drifts by {difference(line.drift, unit)}'


def creep(column: Column, time: Array, x: Array, tolerance: Tolerance) -> str | None:
    """A slow drift over the whole stretch. Windows that are each steady can add up to a long ramp."""
    drift = abs(trend(time, x).drift)
    if drift <= 2 * tolerance.around(x.mean()):
        return None
    return f'"{column.label}" creeps by {difference(drift, column.unit)} in all, over twice its tolerance'


def unsteadiness(column: Column, time: Array, x: Array, tolerance: Tolerance, window: float | None) -> str | None:
    """Judge a stretch that the user chose: by each `window` in it, or as a whole if it holds none."""
    if window and time[-1] - time[0] >= window >= (FEWEST - 1) * usual_step(time):
        windows = Windows(time, window)
        found = windows.judge(x, tolerance, Screened(_NO_ROWS, _NO_ROWS, _NO_ROWS))
        check = found.at(int(np.where(windows.full, found.excess, -1).argmax()))
    else:
        line = trend(time, x)
        check = WindowCheck(line.drift, line.scatter, float(tolerance.around(x.mean())), False, False)
    return why_unsteady(check, column.label, column.unit) if check.excess > 1 else creep(column, time, x, tolerance)
