"""WindowCheck a log's steady stretches by `[steady]`, or saying why there is none."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from labhx.campaign.points.columns import Column
from labhx.campaign.points.log_clock import Clock
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.overlap import ahead
from labhx.steady.screening import Screened, Tolerance
from labhx.steady.windows import FEWEST, WindowCheck, Windows
from labhx.units import ONE, Unit, parse_uncertainty


class Signal(NamedTuple):
    """A column with all its samples. It has a `tolerance` if it is judged."""

    column: Column
    screened: Screened
    tolerance: Tolerance | None


class Stretch(NamedTuple):
    """One column's usable samples in one point, and how many were set aside. `step` finds the step of its rounding."""

    time: Array
    values: Array
    enough: bool
    spikes: int
    frozen: int
    step: Callable[[], float]


def parse_tolerance(text: str | float, unit: Unit) -> Tolerance:
    """A tolerance in the column's own unit."""
    terms = parse_uncertainty(text, unit)
    absolute, relative = sum(term.absolute for term in terms) / unit.scale, sum(term.relative for term in terms)
    if not absolute and not relative:
        raise InputError("is zero, which no reading can keep. Give the change that is allowed over one window.")
    return Tolerance(absolute, relative, unit.from_si(0.0))


def find_stretches(clock: Clock, length: float, judged: Callable[[], Iterable[Signal]]) -> Index:
    """`judged` reads the columns one at a time, so that a long log need not be held as a whole."""
    windows = Windows(clock.time, length)
    passed = np.searchsorted(clock.breaks, np.arange(len(clock.time)), side="right")
    windows.whole &= passed == passed[windows.first]
    _check_length(windows)
    worst, sound = np.zeros(len(clock.time)), windows.whole.copy()
    with closing(ahead(judged())) as signals:
        for column, screened, tolerance in signals:
            found = windows.judge(column.readings, tolerance or Tolerance(), screened)
            np.maximum(worst, found.excess, out=worst)
            sound &= ~(found.gap | found.frozen)
    if (steady := sound & (worst <= 1)).any():
        cleaned = ((s.screened.clean(s.column.readings), s.tolerance or Tolerance()) for s in judged())
        return windows.stretches(steady, cleaned)
    candidates = np.flatnonzero(windows.whole)
    row = int(candidates[worst[candidates].argmin()])
    checks = [
        (windows.judge(column.readings, tolerance or Tolerance(), screened).at(row), column.label, column.unit)
        for column, screened, tolerance in judged()
    ]
    checks = sorted((entry for entry in checks if not entry[0].steady), key=lambda entry: -entry[0].excess)
    causes = "; ".join(why_unsteady(*entry) for entry in checks[:4])
    more = f"; and {len(checks) - 4} more columns" if len(checks) > 4 else ""
    fix = "Widen [steady] tolerance" if worst[row] > 1 else "Take the column out of [steady] tolerance"
    raise InputError(
        f"the log has no steady window of {length:g} s. In the nearest, {clock.origin(windows.first[row], row)}, "
        f"{causes}{more}. {fix}, or choose the stretches yourself with [steady] windows."
    )


def why_unsteady(check: WindowCheck, label: str, unit: Unit | None) -> str:
    """Why a column is not steady in a window."""
    if check.excess <= 1:
        return f'"{label}" is frozen' if check.frozen else f'"{label}" has a gap in its readings'
    verb, size = ("drifts", abs(check.drift)) if abs(check.drift) >= check.scatter else ("scatters", check.scatter)
    return (
        f'"{label}" {verb} by {difference(size, unit)}, '
        f"{check.excess:.3g} times its tolerance of {difference(check.tolerance, unit)}"
    )


def difference(size: float, unit: Unit | None) -> str:
    """The size of a difference of readings in words. One of temperatures is in kelvin."""
    unit = unit or ONE
    size, text = (size * unit.scale, "K") if unit.is_kind("temperature") else (size, unit.text)
    return f"{float(f'{abs(size):.3g}'):g} {text}".strip()


def _check_length(windows: Windows) -> None:
    window = f"[steady] window is {windows.length:g} s"
    if not windows.full.any():
        raise InputError(f"{window}, but the log lasts only {np.ptp(windows.time):g} s. Shorten the window.")
    if windows.length < (FEWEST - 1) * windows.step * (1 - 1e-6):
        raise InputError(
            f"{window}, but the log has a sample every {windows.step:g} s, and a window needs {FEWEST}. Lengthen it."
        )
    if not windows.whole.any():
        raise InputError(
            f"{window}, but every such window holds a gap of more than five usual time steps of {windows.step:g} s, "
            "or lost samples. Shorten the window, or choose the stretches yourself with [steady] windows."
        )
