"""A bypass decomposition: sealed, unsealed and gap; the pack's share; and a heat test before and after correction."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis, Bypass
from labhx.core.arrays import Array
from labhx.core.quantities import sided
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit
from labhx.laws import Prediction
from labhx.report.statement import state

CAPTION = "All friction factors are on the pack's geometry. Bands and error bars are 95 % intervals."
_PACK, _SHELL, _GAP = style.COLOURS["cold"], style.INK, style.COLOURS["hot"]


def panels(analysis: Analysis) -> Iterator[Panel]:
    for name, bypass in analysis.bypass.items():
        own = analysis if name in analysis.fits else None
        yield Panel(f"Friction: {name}", partial(_friction, bypass=bypass), "The gap's law is drawn at its own Re.")
        first = bypass is next(iter(analysis.bypass.values()))
        yield Panel(f"Pack's share: {name}", partial(_share, bypass=bypass, analysis=own if first else None))
        if own is None and analysis.uncorrected is not None:
            yield from _correction(analysis, analysis.uncorrected, "" if name == "stream" else name)


def _law(axes: Axes, reynolds: Array, law: Prediction, colour: str, label: str) -> None:
    axes.fill_between(reynolds, law.low, law.high, color=colour, alpha=0.16, lw=0)
    axes.plot(reynolds, law.value, color=colour, lw=0.9, label=label)


def _grid(fit: Fit) -> Array:
    return np.geomspace(*fit.law().range["Re"], 60)


def _friction(axes: Axes, bypass: Bypass) -> None:
    total, in_pack, in_gap = np.geomspace(*bypass.split.range, 60), _grid(bypass.pack), _grid(bypass.gap)
    gap, shell = bypass.gap.predict(Re=in_gap), bypass.split.overall(total)
    _law(axes, in_gap, gap, _GAP, "gap")
    _law(axes, in_pack, bypass.pack.predict(Re=in_pack), _PACK, "sealed: the pack")
    _law(axes, total, shell, _SHELL, "unsealed: both")
    for fit, colour in ((bypass.pack, _PACK), (bypass.gap, _SHELL)):
        rows = fit.data.iloc[:: -(-len(fit.data) // style.MOST_MARKERS)]
        axes.plot(rows["Re"], rows["measured"], "o", color=colour, ms=3)
    shown = np.concatenate([gap.value, shell.value, bypass.pack.data["measured"]])
    style.logarithmic(axes, "x", np.concatenate([total, in_pack, in_gap]))
    style.logarithmic(axes, "y", shown)
    axes.set_ylim(np.nanmin(np.abs(shown)) / 1.5, np.nanmax(shown) * 1.5)
    style.label_axes(axes, "Re", text.label("zeta"))
    style.legend(axes)


def _share(axes: Axes, bypass: Bypass, analysis: Analysis | None) -> None:
    total = np.geomspace(*bypass.split.range, 60)
    _law(axes, total, bypass.split.share(total), _SHELL, "by both laws")
    if analysis is not None:
        x, y, u, used = (analysis.points[name].to_numpy() for name in ("Re", "pack_share", "u_pack_share", "used"))
        style.markers(axes, x, y, u, used=used, side="")
    style.logarithmic(axes, "x", total)
    style.label_axes(axes, "Re of the total flow", "φ")
    style.legend(axes)


def _correction(after: Analysis, before: Analysis, side: str) -> Iterator[Panel]:
    reynolds = sided("Re", side)
    for name in ("UA", sided("Nu", side)):
        if name not in after.points or name not in before.points:
            continue

        def paint(axes: Axes, name: str = name) -> None:
            cases = (before, "as measured", "s", "white"), (after, "the pack's", "o", _PACK)
            for analysis, label, marker, face in cases:
                rows = analysis.points.iloc[:: -(-len(analysis.points) // style.MOST_MARKERS)]
                bars = style.COVERAGE * rows[f"u_{name}"]
                axes.errorbar(
                    rows[reynolds], rows[name], bars, fmt=marker, color=_PACK, mfc=face, ms=3.5, lw=0.7, label=label
                )
            style.logarithmic(axes, "x", np.concatenate([before.points[reynolds], after.points[reynolds]]))
            style.label_axes(axes, text.label(reynolds), text.label(name))
            style.legend(axes)

        laws = [
            law.formula
            for fit in before.fits.values()
            if fit.law("hot").response == "Nu"
            for law in state(fit, before.quantities).laws
        ]
        note = f"Uncorrected, the fit would be {' and '.join(laws)}." if laws and name != "UA" else ""
        yield Panel(f"{text.symbol(name)} before and after", paint, note)


PLOT = Plot("bypass", "Bypass", panels, CAPTION, order=40, draws_law=lambda fit: fit.law("hot").scope == "gap")
