"""The heat balance of each point."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot
from labhx.methods import METHODS


def panels(analysis: Analysis) -> Iterator[Panel]:
    """The heat balance against the point's number, where drift shows, and against the duty, where losses do."""
    points = analysis.points
    if "balance" in points and points["balance"].notna().any():
        for x, title in (("point", "By point"), ("Q", "By duty")):
            yield Panel(title, partial(_balance, points, x, analysis.balance_limit))


def caption(analysis: Analysis) -> str:
    given, taken = METHODS[analysis.method].balance_between
    return (
        f"{given[0].upper()}{given[1:]} less {taken}, over their mean, with 95 % error bars. "
        "Points beyond the dashed limit are flagged. Hollow points are not used."
    )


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
        style.whole_numbers(axes)
        style.legend(axes, loc="upper right", ncols=3, columnspacing=0.8, handletextpad=0.3, borderaxespad=0)


PLOT = Plot("balance", "Heat balance", panels, caption, order=75)
