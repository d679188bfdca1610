"""The heat balance of each point."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot
from labhx.methods import METHODS

_LEAST_REACH = 0.5
"""The axis spans at least this many percent to each side."""


def panels(analysis: Analysis) -> Iterator[Panel]:
    """The heat balance against the point's number, where drift shows, and against the duty, where losses do."""
    points = analysis.points
    if "balance" in points and points["balance"].notna().any():
        for x, title in (("point", "By point"), ("Q", "By duty")):
            yield Panel(title, partial(_balance, analysis, x))


def caption(analysis: Analysis) -> str:
    given, taken = METHODS[analysis.method].balance_between
    words = f"{given[0].upper()}{given[1:]} less {taken}, over their mean, with 95 % error bars."
    if "Q_loss" in analysis.points:
        words += " The declared heat loss is allowed for."
    if np.isfinite(analysis.balance_limit):
        words += f" The limit for the flag heat-balance is ±{100 * analysis.balance_limit:g} %."
    if analysis.balances and analysis.balances.suspect:
        words += f" The crosses show the balances that the first suspect alone would give: {analysis.balances.suspect}."
    return f"{words} Hollow points are not used."


def _balance(analysis: Analysis, x: str, axes: Axes) -> None:
    points, limit, tested = analysis.points, 100 * analysis.balance_limit, analysis.balances
    across, value, u = (points[name].to_numpy(dtype=float) for name in (x, "balance", "u_balance"))
    axes.axhline(0, color=style.INK, lw=0.8)
    style.markers(axes, across, 100 * value, 100 * u, used=points["used"].to_numpy(dtype=bool))
    if tested and tested.curve is not None:
        shown = np.flatnonzero(np.isfinite(across + value + tested.curve))
        shown = shown[style.thin(value[shown])]
        curve = 100 * tested.curve[shown] / tested.duty[shown]
        look = "x:" if x == "point" and len(shown) <= 60 else "x"
        axes.plot(across[shown], curve, look, color=style.INK, ms=5, mew=0.7, lw=0.6, label="suspect")
    reach = max(*map(abs, axes.get_ylim()), _LEAST_REACH)
    if limit < 2.5 * reach:  # A limit far beyond the points would hide their pattern.
        axes.axhline(limit, color=style.PALETTE[1], ls="--", lw=0.8, label=f"limit ±{limit:g} %")
        axes.axhline(-limit, color=style.PALETTE[1], ls="--", lw=0.8)
        reach = max(reach, 1.1 * limit)
    axes.set_ylim(-reach, 1.25 * reach)  # with room for the legend
    style.label_axes(axes, text.label(x), "balance [%]")
    if x == "point":
        style.whole_numbers(axes)
        style.legend(axes, loc="upper right", ncols=4, columnspacing=0.6, handletextpad=0.2, borderaxespad=0)


PLOT = Plot("balance", "Heat balance", panels, caption, order=75)
