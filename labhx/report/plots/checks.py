"""Plots by which to judge a test: residuals, heat balance, and the uncertainty of each point."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import SIDES, sided
from labhx.figures import style, text
from labhx.figures.style import Panel
from labhx.fitting.result import Fit
from labhx.report import budget
from labhx.report.statement import residual_unit, response_symbol


def residuals(analysis: Analysis) -> Iterator[Panel]:
    """Each fit's residuals against its first variable, and by station where it has any."""
    note = "A station that keeps to one side has a film coefficient of its own, or a biased thermocouple."
    for fit in analysis.fits.values():
        yield Panel(fit.name, partial(_residuals, fit))
        if "station" in fit.data and fit.data["station"].nunique() > 1:
            yield Panel(f"By station: {fit.name}", partial(_residuals, fit, x="station"), note)
            note = ""


def balance(analysis: Analysis) -> Iterator[Panel]:
    """The heat balance against the point's number, where drift shows, and against the duty, where losses do."""
    points = analysis.points
    if "balance" in points and points["balance"].notna().any():
        for x, title in (("point", "By point"), ("Q", "By duty")):
            yield Panel(title, partial(_balance, points, x, analysis.balance_limit))


def point_budget(analysis: Analysis) -> Iterator[Panel]:
    """The largest sources of uncertainty of each main result, point by point."""
    for name in budget.uncertain_results(analysis):
        parts = budget.relative_budget(analysis, name)
        if not parts.empty:
            yield Panel(text.symbol(name), partial(_point_budget, parts, name))


def _residuals(fit: Fit, axes: Axes, x: str = "") -> None:
    law, data = next(iter(fit.laws.values())), fit.data
    first = law.variables[0]
    x = x or next((name for name in (first, sided(first, fit.side), sided(first, "hot")) if name in data), "point")
    scale = 100.0 if fit.log_residuals else 1.0
    axes.axhline(0, color=style.INK, lw=0.8)
    by_side = "side" in data and data["side"].isin(SIDES).all()
    for side, rows in data.groupby("side", sort=False, observed=True) if by_side else [("", data)]:
        across, residual, sigma = (rows[name].to_numpy(dtype=float) for name in (x, "residual", "sigma"))
        style.markers(axes, across, scale * residual, scale * sigma, side=side)
    if x in ("point", "station"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        style.logarithmic(axes, "x", data[x].to_numpy(dtype=float))
    reach = max(map(abs, axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    measured = "UA" if "resistance_wall" in data else "ζ unsealed" if fit.model == "bypass" else response_symbol(law)
    unit = residual_unit(fit)
    style.label_axes(axes, text.label(x), f"residual of {measured}" + (f" [{unit}]" if unit else ""))
    style.legend(axes)


def _balance(points: pd.DataFrame, x: str, limit: float, axes: Axes) -> None:
    across, value, u = (points[name].to_numpy(dtype=float) for name in (x, "balance", "u_balance"))
    axes.axhline(0, color=style.INK, lw=0.8)
    if np.isfinite(limit):
        axes.axhline(100 * limit, color=style.PALETTE[1], ls="--", lw=0.8, label=f"limit ±{100 * limit:g} %")
        axes.axhline(-100 * limit, color=style.PALETTE[1], ls="--", lw=0.8)
    style.markers(axes, across, 100 * value, 100 * u, used=points["used"].to_numpy(dtype=bool))
    reach = max(*map(abs, axes.get_ylim()), 110 * limit if np.isfinite(limit) else 0)
    axes.set_ylim(-reach, 1.25 * reach)  # with room for the legend
    style.label_axes(axes, text.label(x), "balance [%]")
    if x == "point":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        style.legend(axes, loc="upper right", ncols=3, columnspacing=0.8, handletextpad=0.3, borderaxespad=0)


def _point_budget(parts: pd.DataFrame, name: str, axes: Axes) -> None:
    total = 100 * np.sqrt(np.square(parts.to_numpy()).sum(axis=1))
    shown = style.thin(total, 100 if len(total) > style.MOST_MARKERS else len(total))
    x, lines = parts.index.to_numpy()[shown], "-" if len(parts) <= 60 else ""
    size = 2.8 if lines else 1.5
    axes.plot(x, total[shown], f"o{lines}", color=style.INK, ms=size, label="combined")
    for source, colour, marker in zip(parts.columns, style.PALETTE, "s^vDP", strict=False):
        part = 100 * parts[source].to_numpy()[shown]
        axes.plot(x, part, marker + lines, color=colour, ms=size, lw=0.7, label=style.entry(source))
    axes.set_ylim(0, 1.45 * np.max(total, initial=1e-12, where=np.isfinite(total)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.label_axes(axes, "point", f"u({text.symbol(name)}) [%]")
    style.legend(axes, loc="upper right", ncols=2, fontsize=6.3, columnspacing=0.8, borderaxespad=0)
