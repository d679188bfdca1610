"""Nu, ζ or any other response against its first variable: the points, and each law with its band."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array, Mask
from labhx.core.quantities import SIDES, sided
from labhx.figures import style, text
from labhx.figures.style import Panel
from labhx.fitting.result import Fit, Law
from labhx.report.statement import best_values, evaluate, middle

_PLAIN = (("Re", "Nu"), ("Re", "zeta"), ("x", "y"))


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


def panels(analysis: Analysis) -> Iterator[Panel]:
    return map(Chart.panel, charts(analysis))


def charts(analysis: Analysis) -> list[Chart]:
    """A chart for each fit, and one for each main result that no fit covers."""
    points = analysis.points
    found = [chart for fit in analysis.fits.values() if (chart := _fitted(analysis, fit))]
    covered = {law.response for fit in analysis.fits.values() for law in fit.laws.values()}
    for x, y in _PLAIN:
        if y not in covered:
            found += unfitted(points, x, y)
    if "Nu" not in covered:
        found += [chart for side in SIDES for chart in unfitted(points, f"flow_{side}", "UA")]
    return found or [chart for y in ("UA", "Nu", "zeta") for chart in unfitted(points, "point", y)]


def among_stations(fit: Fit) -> bool:
    """Whether the stations' own figure shows this law: one of Nu, with Pr so steady that no point needs scaling."""
    law = next(iter(fit.laws.values()))
    return "station" in fit.data and (law.response, law.variables) == ("Nu", ("Re", "Pr")) and not _varies(fit)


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


def _column(points: pd.DataFrame, name: str, side: str) -> Array | None:
    found = next((key for key in (sided(name, side), name) if key in points), None)
    return None if found is None else points[found].to_numpy(dtype=float)


def _series(points: pd.DataFrame, x: str, y: str, side: str) -> Series | None:
    across = _column(points, x, side)
    if across is None or sided(y, side) not in points:
        return None
    up, u = points[sided(y, side)].to_numpy(dtype=float), _column(points, f"u_{y}", side)
    if not np.any(np.isfinite(across) & np.isfinite(up)):
        return None
    return Series(side, across, up, np.zeros_like(up) if u is None else u, points["used"].to_numpy(dtype=bool))


def unfitted(points: pd.DataFrame, x: str, y: str) -> list[Chart]:
    """A chart of `y` against `x` without a law, if any point has both."""
    series = [one for side in ("", *SIDES) if (one := _series(points, x, y, side))]
    title = f"{text.symbol(y)} against {text.symbol(x)}"
    return [Chart(title, text.label(x), text.label(y), series, [], log=x == "Re")] if series else []


def _varies(fit: Fit) -> bool:
    """Whether any variable but the first changes by over 5 %."""
    spans = (law.range[name] for law in fit.laws.values() for name in law.variables[1:])
    return any(high - low > 0.05 * abs(low) for low, high in spans)


def _fitted(analysis: Analysis, fit: Fit) -> Chart | None:
    """A law of several variables is drawn against the first, and the points are brought to one value of the others."""
    first = next(iter(fit.laws.values()))
    if fit.model in ("wilson", "bypass") or among_stations(fit):  # each has a figure of its own
        return None
    points = analysis.points
    if "station" in fit.data and analysis.stations is not None:
        points = analysis.stations[analysis.stations["station"].isin(fit.data["station"])]
    x, *others = first.variables
    response, values = first.response, best_values(fit)
    varies = _varies(fit)
    by_prandtl = varies and fit.model == "nusselt"

    def divisor(law: Law) -> float:
        return middle(law)["Pr"] ** values[law.coefficients["n"]] if by_prandtl else 1.0

    series = []
    for side in {"": ("",), "both": SIDES, "each": SIDES}.get(fit.side, (fit.side,)):
        law = fit.law(side)
        one, variables = _measured(points, fit, side)
        if one is not None:
            factor = np.ones_like(one.y)
            if varies:
                moved = {name: np.full_like(one.x, at) for name, at in middle(law).items()} | {x: one.x}
                with np.errstate(all="ignore"):
                    factor = evaluate(law, values, moved) / evaluate(law, values, variables) / divisor(law)
            series.append(one._replace(y=one.y * factor, u=one.u * abs(factor)))
    if not series:
        return None
    curves = []
    for side, law in fit.laws.items():
        low, high = law.range[x]
        grid = (np.geomspace if low > 0 else np.linspace)(low, high, 60)
        band = fit.predict(side, **{name: np.full_like(grid, at) for name, at in middle(law).items()} | {x: grid})
        curves.append(Curve(side, grid, *(part / divisor(law) for part in (band.value, band.low, band.high))))
    notes = []
    if others and not by_prandtl:
        places = (
            ", ".join(f"{text.symbol(name)} = {text.number(middle(law)[name], 3)}" for name in others)
            for law in fit.laws.values()
        )
        notes.append(f"The law is drawn at {' and '.join(places)}{', and the points are scaled to it' * varies}.")
    if _faces_known_film(fit):
        notes.append("A point's Nu comes from its own resistance: 1/UA less the wall and the known film.")
    elif "resistance_wall" in fit.data:
        notes.append("Only UA is measured: a point's Nu is the law's, scaled to its measured resistance.")
    y = "Nu / Prⁿ" if by_prandtl else text.label(response)
    return Chart(f"{text.symbol(response)}: {fit.name}", text.label(x), y, series, curves, note=" ".join(notes))


def _faces_known_film(fit: Fit) -> bool:
    return "resistance_wall" in fit.data and fit.side in ("hot", "cold") and "R0" not in fit.coefficients


def _measured(points: pd.DataFrame, fit: Fit, side: str) -> tuple[Series | None, dict[str, Array]]:
    """One side's points as this fit sees them, and the law's variables at each."""
    law, data = fit.law(side), fit.data
    if side and "side" in data and "resistance_wall" not in data:
        data = data[data["side"] == side]
    one = _series(points, law.variables[0], law.response, side)
    variables = {name: column for name in law.variables if (column := _column(points, name, side)) is not None}
    if one is None or len(variables) < len(law.variables):
        if "resistance_wall" in data or not all(name in data for name in law.variables):
            return None, {}
        variables = {name: data[name].to_numpy(dtype=float) for name in law.variables}
        y = data["measured"].to_numpy(dtype=float)
        return Series(side, variables[law.variables[0]], y, np.zeros_like(y), np.ones(y.size, dtype=bool)), variables
    keys = [key for key in ("point", "station") if key in data]
    rows = pd.MultiIndex.from_frame(points[keys]).get_indexer(pd.MultiIndex.from_frame(data[keys]))
    one = one._replace(used=np.isin(np.arange(len(points)), rows))
    if "resistance_wall" in data and not _faces_known_film(fit):
        # The table's Nu rests on one fit. Another fit of the same points divides the resistance in its own way.
        films = (data["resistance_hot"] + data["resistance_cold"]) / (1 / data["measured"] - data["resistance_wall"])
        own = np.full_like(one.y, np.nan)
        own[rows] = evaluate(law, best_values(fit), variables)[rows] * films.to_numpy()
        if not np.allclose(own[rows], one.y[rows], rtol=1e-3, equal_nan=True):
            one = one._replace(y=own, u=one.u * own / one.y)
    return one, variables
