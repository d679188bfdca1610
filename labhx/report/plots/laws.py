"""Nu, ζ or any other response against its first variable: the points, and each law with its band."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.quantities import SIDES
from labhx.figures import text
from labhx.figures.charts import Chart, Curve, Series, among_stations, column_of, others_vary, series_of, unfitted
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit, Law
from labhx.report.statement import best_values, evaluate, middle

CAPTION = (
    "Error bars and bands are 95 % intervals that include the declared bias of the sensors; "
    "a point without a bar has no declared uncertainty, or one smaller than its marker. "
    "Hollow points are not used."
)
_PLAIN = (("Re", "Nu"), ("Re", "zeta"), ("x", "y"))


def panels(analysis: Analysis) -> Iterator[Panel]:
    return map(Chart.panel, charts(analysis))


def charts(analysis: Analysis) -> list[Chart]:
    """A chart for each fit, and one for each main result that no fit covers."""
    found = [chart for fit in analysis.fits.values() if (chart := _fitted(analysis, fit))]
    covered = {law.response for fit in analysis.fits.values() for law in fit.laws.values()}
    for x, y in _PLAIN:
        if y not in covered:
            found += unfitted(analysis, x, y)
    if "Nu" not in covered:
        found += [chart for side in SIDES for chart in unfitted(analysis, f"flow_{side}", "UA")]
    return found or [chart for y in ("UA", "Nu", "zeta") for chart in unfitted(analysis, "point", y)]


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
    varies = others_vary(fit)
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
    one = series_of(points, law.variables[0], law.response, side)
    variables = {name: column for name in law.variables if (column := column_of(points, name, side)) is not None}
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


PLOT = Plot("laws", "Measurements", panels, CAPTION, order=30)
