"""The look of every plot, and the drawing of panels into files.

Pyplot, mathtext and automatic layout are avoided: together they would take longer than the analysis. Matplotlib
itself loads only when something is drawn, so that methods can import this module for their figures.
"""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from labhx.core.arrays import Array, Index, Mask
from labhx.core.printing import printable
from labhx.figures import text
from labhx.figures.plot import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

INK, GREY = "#1c2733", "#6b7785"
# Okabe and Ito's colours, which colour-blind readers can tell apart; the markers serve in black and white.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
COLOURS = {"hot": PALETTE[1], "cold": PALETTE[0], "": PALETTE[0]}
MARKERS = {"hot": "o", "cold": "s", "": "o"}
_SHAPES = "os^vDPX"
COVERAGE = 1.96
"""Standard uncertainties in half of a 95 % error bar."""
MOST_MARKERS = 300
RC: dict[Any, Any] = {
    "font.size": 8, "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"], "text.parse_math": False,
    "text.color": INK, "axes.labelcolor": INK, "axes.edgecolor": GREY, "axes.linewidth": 0.6,
    "axes.titlesize": 8.5, "axes.titleweight": "bold", "axes.titlelocation": "left", "axes.titley": 1.0,
    "axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "axes.axisbelow": True,
    "grid.color": "#e4e8ec", "grid.linewidth": 0.5, "lines.linewidth": 1.1, "lines.markersize": 3.6,
    "xtick.color": GREY, "ytick.color": GREY, "xtick.labelcolor": INK, "ytick.labelcolor": INK,
    "xtick.labelsize": 7.5, "ytick.labelsize": 7.5, "xtick.major.width": 0.6, "ytick.major.width": 0.6,
    "legend.fontsize": 7, "legend.edgecolor": "none", "legend.handlelength": 1.5, "legend.labelspacing": 0.3,
    "svg.fonttype": "none", "svg.hashsalt": "labhx", "pdf.fonttype": 42,
}  # fmt: skip
# Without a date, the same results give the same files.
_METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
FORMATS = tuple(_METADATA)


def render(panels: Sequence[Panel], formats: Sequence[str] = ("svg",), dpi: int = 300) -> dict[str, bytes]:
    """Draw panels two abreast, at the width of a printed page, and return the file in each format."""
    import matplotlib.style
    from matplotlib.figure import Figure

    across, down = min(len(panels), 2), math.ceil(len(panels) / 2)
    width, height = (3.55 if across == 2 else 4.4), 2.55  # inches a panel
    right, bottom, top = 0.2, 0.45, 0.27
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        # An SVG file holds its text as text, so the viewer supplies what the bundled font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(across * width, down * height))
        for i, panel in enumerate(panels):
            axes = figure.add_axes((0, 0, 1, 1))
            axes.set_title(letter(i, len(panels)) + printable(panel.title, 38))
            with np.errstate(all="ignore"):
                panel.draw(axes)
            _ticks(axes.xaxis)
            left = 0.32 + 0.072 * max(_ticks(axes.yaxis), 4)
            x, y = (i % 2) * width + left, (down - 1 - i // 2) * height + bottom
            box = (x, y, width - left - right, height - bottom - top)
            axes.set_position(tuple(box / np.tile(figure.get_size_inches(), 2)))
        files = {}
        for kind in formats:
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=dpi, metadata=_METADATA[kind])
            files[kind] = buffer.getvalue()
    return files


def letter(index: int, panels: int) -> str:
    """The mark, such as "(a) ", by which a caption refers to a panel. A lone panel has none."""
    return f"({chr(ord('a') + index % 26)}) " if panels > 1 else ""


def markers(
    axes: Axes,
    x: Array,
    y: Array,
    u: Array | None = None,
    *,
    used: Mask | None = None,
    side: str = "",
    name: str = "",
    series: int | None = None,
) -> None:
    """Points with 95 % error bars from their standard uncertainty `u`; hollow where not `used`; thinned if many.

    Colour and shape are those of the `side`, or of the numbered `series`.
    """
    known = np.isfinite(x) & np.isfinite(y)
    used = known if used is None else used
    colour, shape = COLOURS.get(side, INK), MARKERS.get(side, "o")
    if series is not None:
        colour, shape = PALETTE[series % len(PALETTE)], _SHAPES[series % len(_SHAPES)]
    for chosen, face in ((known & used, colour), (known & ~used, "white")):
        i = np.flatnonzero(chosen)
        if not i.size:
            continue
        i = i[thin(y[i])]
        crowd = i.size > 100
        if u is not None and np.any(u[i] > 0):
            low, high = y[i] - COVERAGE * u[i], y[i] + COVERAGE * u[i]
            ends = np.column_stack([low, high, np.full(i.size, np.nan)])  # one broken line draws far faster than many
            axes.plot(np.repeat(x[i], 3), ends.ravel(), color=colour, lw=0.4 if crowd else 0.7, alpha=0.75)
        role = f"{side} side" if side else "measured"
        legend_entry = entry(name or role) if face != "white" else entry(f"{side or name} not used".strip())
        look: dict[str, Any] = {"ms": 2} if crowd else {}
        axes.plot(x[i], y[i], shape, color=colour, mfc=face, mew=0.7, label=legend_entry, **look)


def law_line(axes: Axes, x: Array, y: Array, name: str, index: int) -> None:
    """One of several laws in a panel, told from the others by its dashes."""
    axes.plot(x, y, ("-", "--", "-.", ":")[index % 4], color=INK, lw=0.9, label=entry(f"law: {name}"))


def entry(name: str) -> str:
    """A user's name for a legend. Matplotlib would drop one that starts with an underscore."""
    return printable(f" {name}" if name.startswith("_") else name, 26)


def keep_in_sight(axes: Axes, values: Array) -> None:
    """Keep a band or bar that spans decades from squashing the points on a logarithmic y axis."""
    if axes.get_yscale() == "log":
        low, high = axes.get_ylim()
        values = values[np.isfinite(values)]
        axes.set_ylim(max(low, values.min() / 4), min(high, values.max() * 4))


def thin(y: Array, most: int = MOST_MARKERS) -> Index:
    """Which values to draw: all, or of many an even sample together with the highest and the lowest."""
    if y.size <= most:
        return np.arange(y.size)
    order = np.argsort(y)
    # Steps of the golden ratio cannot fall in time with a test plan that repeats.
    sample = (np.arange(most - 20) * (math.sqrt(5) - 1) / 2 % 1 * y.size).astype(int)
    return np.unique(np.concatenate([sample, order[:10], order[-10:]]))


def label_axes(axes: Axes, x: str, y: str) -> None:
    """Name both axes."""
    axes.set_xlabel(printable(x, 52))
    upright: dict[str, Any] = {"rotation": 0, "ha": "right", "va": "center"} if len(y) <= 2 else {}
    axes.set_ylabel(printable(y, 40), **upright)


def logarithmic(axes: Axes, which: Literal["x", "y"], values: Array) -> None:
    """Make an axis logarithmic, unless that would hide one of `values`."""
    values = values[np.isfinite(values)]
    if values.size and values.min() > 0 and values.max() > 1.05 * values.min():
        (axes.set_xscale if which == "x" else axes.set_yscale)("log")


def whole_numbers(axes: Axes) -> None:
    """Put the ticks of the x axis at whole numbers, as for points and stations."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def legend(axes: Axes, **options: Any) -> None:
    """A legend, if there is more than one thing to tell apart."""
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(**options)


def _ticks(axis: Axis) -> int:
    """Set a few round ticks in plain numbers, and return the length of the longest."""
    from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

    low, high = sorted(axis.get_view_interval())
    locator = axis.get_major_locator()
    if axis.get_scale() == "log":
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 307) + 1)
        for steps in ((1,), (1, 2, 5), (1, 2, 3, 5, 7), (1, 1.5, 2, 3, 4, 5, 6, 8)):
            ticks = [tick for tick in np.outer(decades, steps).ravel() if low <= tick <= high]
            if len(ticks) >= 4:
                axis.set_major_locator(FixedLocator(ticks[:: math.ceil(len(ticks) / 7)]))
                break
        else:
            axis.set_major_locator(MaxNLocator(5, min_n_ticks=3, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    elif isinstance(locator, MaxNLocator):
        locator.set_params(nbins=6, steps=[1, 2, 5, 10])
    tiny = 1e-9 * (high - low) if low <= 0 else 0.0

    def write(tick: float, _position: int | None = None) -> str:
        return text.number(tick if abs(tick) > tiny else 0.0, 6).replace("-", "−")

    axis.set_major_formatter(FuncFormatter(write))
    return max((len(write(tick)) for tick in axis.get_majorticklocs() if low <= tick <= high), default=0)
