"""Published laws and other cards beside the points, with the deviation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis, Reference
from labhx.core.arrays import Array
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot

CAPTION = "The other law is taken at each point's own Re and Pr. Hollow points lie outside its range."


def panels(analysis: Analysis) -> Iterator[Panel]:
    for reference in analysis.references:
        if len(reference.reynolds):
            title = f"{reference.law.name} {reference.side}".strip()
            yield Panel(title, partial(_beside, reference=reference), f"{reference.law.source}. {reference.verdict}")
            yield Panel(f"Deviation from {title}", partial(_deviation, reference=reference))


def _points(axes: Axes, reference: Reference, values: Array) -> None:
    style.markers(axes, reference.reynolds, values, 0 * values, used=~reference.beyond, side=reference.side)
    style.logarithmic(axes, "x", reference.reynolds)


def _beside(axes: Axes, reference: Reference) -> None:
    order = np.argsort(reference.reynolds)[:: -(-len(reference.reynolds) // style.MOST_MARKERS)]
    axes.plot(reference.reynolds[order], reference.expected[order], "x--", color=style.INK, lw=0.7, ms=3, label="law")
    _points(axes, reference, reference.measured)
    style.logarithmic(axes, "y", np.concatenate([reference.measured, reference.expected]))
    style.label_axes(axes, "Re", text.label(reference.law.response))
    style.legend(axes)


def _deviation(axes: Axes, reference: Reference) -> None:
    axes.axhline(0, color=style.INK, lw=0.7)
    _points(axes, reference, 100 * reference.deviation)
    style.label_axes(axes, "Re", "measured over law, less 1 [%]")


PLOT = Plot("references", "Beside other laws", panels, CAPTION, order=60)
