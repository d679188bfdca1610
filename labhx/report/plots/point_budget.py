"""The uncertainty of each point, and its sources."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot
from labhx.report import budget

CAPTION = "The standard uncertainty of each point, and its largest sources. They add in quadrature."


def panels(analysis: Analysis) -> Iterator[Panel]:
    """The largest sources of uncertainty of each main result, point by point."""
    for name in budget.uncertain_results(analysis):
        parts = budget.relative_budget(analysis, name)
        if not parts.empty:
            symbol = text.symbol(name, analysis.quantities)
            yield Panel(symbol, partial(_point_budget, parts, symbol))


def _point_budget(parts: pd.DataFrame, symbol: str, axes: Axes) -> None:
    total = 100 * np.sqrt(np.square(parts.to_numpy()).sum(axis=1))
    shown = style.thin(total, 100 if len(total) > style.MOST_MARKERS else len(total))
    x, lines = parts.index.to_numpy()[shown], "-" if len(parts) <= 60 else ""
    size = 2.8 if lines else 1.5
    axes.plot(x, total[shown], f"o{lines}", color=style.INK, ms=size, label="combined")
    for source, colour, marker in zip(parts.columns, style.PALETTE, "s^vDP", strict=False):
        part = 100 * parts[source].to_numpy()[shown]
        axes.plot(x, part, marker + lines, color=colour, ms=size, lw=0.7, label=style.entry(source))
    axes.set_ylim(0, 1.45 * np.max(total, initial=1e-12, where=np.isfinite(total)))
    style.whole_numbers(axes)
    style.label_axes(axes, "point", f"u({symbol}) [%]")
    style.legend(axes, loc="upper right", ncols=2, fontsize=6.3, columnspacing=0.8, borderaxespad=0)


PLOT = Plot("budget", "Uncertainty of each point", panels, CAPTION, order=90)
