"""One quantity against another, with any laws: as numbers, which the report and the live page both draw."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array, Mask
from labhx.core.quantities import SIDES, column_names, sided
from labhx.figures import style, text
from labhx.figures.drift import has_drift
from labhx.figures.plot import Panel
from labhx.fitting.result import Fit
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = "Error bars are 95 % intervals that include the declared bias of the sensors. Hollow points are not used."
"""The caption of charts without a law."""
FINS = "The heat that a fin passes, over what it would pass if it were all at its root's temperature."
"""The note under a chart of the fins' efficiency."""


class Series(NamedTuple):
    """The points of one side."""

    side: str
    x: Array
    y: Array
    u: Array
    used: Mask


class Curve(NamedTuple):
    """A law with its 95 % band."""

    side: str
    x: Array
    value: Array
    low: Array
    high: Array


class Chart(NamedTuple):
    """Points and laws as numbers, for the report and the live page to draw. `x` and `y` label the axes."""

    title: str
    x: str
    y: str
    series: list[Series]
    curves: list[Curve]
    log: bool = True
    note: str = ""

    def panel(self) -> Panel:
        return Panel(self.title, partial(_draw, self), self.note)


def middle(law: Law) -> dict[str, float]:
    """The middle of a law's range: geometric for positive variables. A variable without a range has its default."""
    ranges = {name: law.range.get(name) or (law.defaults[name],) * 2 for name in law.variables}
    return {name: math.sqrt(low * high) if low > 0 else (low + high) / 2 for name, (low, high) in ranges.items()}


def among_stations(fit: Fit) -> bool:
    """Whether the stations' own figure shows this law: one of Nu, whose points need no scaling for Pr or drift."""
    law = next(iter(fit.laws.values()))
    is_plain = (law.response, law.variables) == ("Nu", ("Re", "Pr"))
    return "station" in fit.data and is_plain and not others_vary(fit) and not has_drift(fit)


def _draw(chart: Chart, axes: Axes) -> None:
    series, curves = chart.series, chart.curves
    for curve in curves:
        colour = style.COLOURS[curve.side] if curve.side else style.INK
        axes.fill_between(curve.x, curve.low, curve.high, color=colour, alpha=0.16, lw=0)
        axes.plot(curve.x, curve.value, color=colour, lw=0.9, label=f"{curve.side} law, 95 % band".strip())
    for one in series:
        style.markers(axes, one.x, one.y, one.u, used=one.used, side=one.side)
    if chart.log:
        style.logarithmic(axes, "x", np.concatenate([one.x[np.isfinite(one.y)] for one in series]))
        values = np.concatenate([*(one.y for one in series), *(curve.value for curve in curves)])
        style.logarithmic(axes, "y", values)
        style.keep_in_sight(axes, values)
    style.label_axes(axes, chart.x, chart.y)
    style.legend(axes)


def column_of(points: pd.DataFrame, name: str, side: str) -> Array | None:
    """The values of a quantity on one side, or else those that both sides share."""
    found = next((key for key in (sided(name, side), name) if key in points), None)
    return None if found is None else points[found].to_numpy(dtype=float)


def series_of(points: pd.DataFrame, x: str, y: str, side: str) -> Series | None:
    """The points of one side, or None if no point has both quantities."""
    across = column_of(points, x, side)
    if across is None or sided(y, side) not in points:
        return None
    up, u = points[sided(y, side)].to_numpy(dtype=float), column_of(points, f"u_{y}", side)
    if not np.any(np.isfinite(across) & np.isfinite(up)):
        return None
    return Series(side, across, up, np.zeros_like(up) if u is None else u, points["used"].to_numpy(dtype=bool))


def unfitted(analysis: Analysis, x: str, y: str) -> list[Chart]:
    """A chart of `y` against `x` without a law, if any point has both."""
    series = [one for side in ("", *SIDES) if (one := series_of(analysis.points, x, y, side))]
    known = analysis.quantities
    title = f"{text.symbol(y, known)} against {text.symbol(x, known)}"
    return [Chart(title, text.label(x, known), text.label(y, known), series, [], log=x == "Re")] if series else []


def abscissa(fit: Fit) -> str | None:
    """The variable against which a law is drawn: the first that varies. A law may have none."""
    laws = list(fit.laws.values())
    return next((name for name in laws[0].range if any(np.ptp(law.range[name]) > 0 for law in laws)), None)


def others_vary(fit: Fit) -> bool:
    """Whether any variable but the abscissa changes by over 5 %, or the viscosity at a wall counts."""
    x = abscissa(fit)
    spans = (bounds for law in fit.laws.values() for name, bounds in law.range.items() if name != x)
    return any(high - low > 0.05 * abs(low) for low, high in spans) or wall_viscosity_counts(fit)


def wall_viscosity_counts(fit: Fit) -> bool:
    """Whether the law has the viscosity ratio, and that is not 1 at all points, as it is in a gas."""
    ratios = (fit.data[name] for name in column_names([WALL_RATIO]) if name in fit.data)
    return WALL_RATIO in fit.law("hot").variables and any(not np.allclose(ratio, 1) for ratio in ratios)


def against(analysis: Analysis, x: str, y: str, note: str = "") -> list[Panel]:
    """The panel of the result `y` against the result `x`, with error bars. There is none if no point has both."""
    return [chart._replace(note=note).panel() for chart in unfitted(analysis, x, y)]
