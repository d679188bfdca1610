"""A log against time, with the stretches that became points."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Mask
from labhx.figures.plot import Panel, Plot
from labhx.figures.style import GREY, INK, PALETTE, label_axes
from labhx.steady.view import LogView, Trace

CAPTION = (
    "Each shaded stretch gave the point whose number it bears, and the dark line in it is the mean. "
    "Grey stretches are not used. Spikes and frozen readings are not drawn."
)


def panels(analysis: Analysis) -> Iterator[Panel]:
    if analysis.log is not None:
        used = analysis.points["used"].to_numpy(dtype=bool)
        for trace in analysis.log.traces:
            yield Panel(trace.label, partial(_draw, analysis.log, trace, used))


def _draw(log: LogView, trace: Trace, used: Mask, axes: Axes) -> None:
    length = np.nanmax(trace.time) - np.nanmin(trace.time)
    unit, scale = ("h", 3600) if length > 5 * 3600 else ("min", 60) if length > 600 else ("s", 1)
    spans = log.spans / (scale := scale if log.timed else 1)
    axes.plot(trace.time / scale, trace.values, color=PALETTE[0], lw=0.6)
    ends = np.column_stack([spans, np.full(len(spans), np.nan)])
    axes.plot(ends.ravel(), np.repeat(trace.means, 3), color=INK, lw=0.9)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.08 * (high - low))
    across = axes.get_xaxis_transform()
    boxes = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in spans]
    colours = [PALETTE[2] if taken else GREY for taken in used]
    shading = PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.3, alpha=0.2, transform=across)
    axes.add_collection(shading, autolim=False)
    room, previous = 0.028 * len(str(len(spans))) * length / scale, -np.inf
    for number, middle in sorted(enumerate(spans.mean(axis=1), 1), key=lambda pair: pair[1]):
        if middle - previous >= room:  # numbers that would collide are left out
            axes.text(middle, 0.98, str(number), transform=across, ha="center", va="top", fontsize=7)
            previous = middle
    since = f" since {log.start}" if log.start else ""
    label_axes(axes, f"Time{since} in {unit}" if log.timed else "Row, file after file", trace.unit)


PLOT = Plot("log", "The log", panels, CAPTION, order=100)
