"""Nu, ζ or any other response against one variable: the points, and each law with its band."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.quantities import SIDES, describe
from labhx.figures import text
from labhx.figures.charts import (
    Chart,
    Curve,
    Series,
    abscissa,
    among_stations,
    column_of,
    middle,
    others_vary,
    unfitted,
    wall_viscosity_counts,
)
from labhx.figures.drift import CORRECTED, drift_term, has_drift, is_wilson
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO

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


def _draws_law(fit: Fit) -> bool:
    """A gap's law, a Wilson law and a law of stations each have a figure of their own."""
    return not (fit.law("hot").scope == "gap" or is_wilson(fit) or among_stations(fit))


def _fitted(analysis: Analysis, fit: Fit) -> Chart | None:
    """A law is drawn against one variable, and the points are brought to the middle of the range of the others."""
    first, known = fit.law("hot"), analysis.quantities
    if not _draws_law(fit):
        return None
    x, varies = abscissa(fit), others_vary(fit)
    is_heat = (first.response, tuple(first.range), x) == ("Nu", ("Re", "Pr"), "Re")
    by_prandtl = varies and is_heat and all(first.exponent(name) is not None for name in first.variables[1:])

    def divisor(law: Law) -> float:
        return middle(law)["Pr"] ** (law.exponent("Pr") or 0.0) if by_prandtl else 1.0

    series = []
    for side in SIDES if fit.side in ("both", "each") else (fit.side,):
        one, variables = _measured(analysis, fit, side)
        if varies:
            one = _at_mid_range(one, fit.law(side), variables, x)
        scale = divisor(fit.law(side))
        if np.isfinite(one.y).any():
            series.append(one._replace(y=one.y / scale, u=one.u / scale))
    if not series:
        return None
    curves = []
    for side, law in fit.laws.items():
        low, high = law.range[x] if x else (fit.data["point"].min(), fit.data["point"].max())
        grid = np.geomspace(low, high, 60) if low > 0 else np.linspace(low, high, 60)
        with np.errstate(all="ignore"):
            band = fit.predict(side, **_along(law, x, grid))
        parts = (np.broadcast_to(part / divisor(law), grid.shape) for part in (band.value, band.low, band.high))
        curves.append(Curve(side, grid, *parts))
    y = text.label(first.response, known)
    if by_prandtl:
        y = "Nu / (Prⁿ·(η/η_wall)ᵏ)" if wall_viscosity_counts(fit) else "Nu / Prⁿ"
    title, note = f"{text.symbol(first.response, known)}: {fit.name}", _note(analysis, fit, by_prandtl)
    return Chart(title, text.label(x or "point", known), y, series, curves, log=x is not None, note=note)


def _along(law: Law, x: str | None, values: Array) -> dict[str, Array]:
    """The law's variables, with `x` at `values` and all others at mid range."""
    return {name: values if name == x else np.full_like(values, at) for name, at in middle(law).items()}


def _at_mid_range(one: Series, law: Law, variables: dict[str, Array], x: str | None) -> Series:
    """Each point keeps its ratio to the law; or its distance from it, if the law is not above zero everywhere."""
    with np.errstate(all="ignore"):
        there, here = law.at(_along(law, x, one.x)), law.at(variables)
        if np.any(there <= 0) or np.any(here <= 0):
            return one._replace(y=one.y + there - here)
        return one._replace(y=one.y * (there / here), u=one.u * (there / here))


def _note(analysis: Analysis, fit: Fit, by_prandtl: bool) -> str:
    first, known, notes = fit.law("hot"), analysis.quantities, []
    shown = first.variables if wall_viscosity_counts(fit) else first.range
    if (others := [name for name in shown if name != abscissa(fit)]) and not by_prandtl:
        places = " and ".join(
            ", ".join(f"{text.symbol(name, known)} = {text.number(middle(law)[name], 3)}" for name in others)
            for law in fit.laws.values()
        )
        scaled = ", and the points are scaled to it" if others_vary(fit) else ""
        notes.append(f"The law is drawn at {places}{scaled}.")
    if has_drift(fit):
        notes.append(CORRECTED + ("" if "resistance_wall" in fit.data else " Hollow points are left as measured."))
    if _faces_known_film(fit):
        notes.append("A point's Nu comes from its own resistance: 1/UA less the wall and the known film.")
    elif "resistance_wall" in fit.data:
        notes.append("Only UA is measured: a point's Nu is the law's, scaled to its measured resistance.")
    elif (
        _result(analysis, _table(analysis, fit), first.response, "hot" if fit.side in ("both", "each") else fit.side)
        is None
    ):
        notes.append("These points are readings, in SI, and are drawn without bars.")
    return " ".join(notes)


def _faces_known_film(fit: Fit) -> bool:
    return "resistance_wall" in fit.data and fit.side in ("hot", "cold") and "R0" not in fit.coefficients


def _table(analysis: Analysis, fit: Fit) -> pd.DataFrame:
    """The points, or for a law of stations the readings of those stations."""
    if "station" in fit.data and analysis.stations is not None:
        return analysis.stations[analysis.stations["station"].isin(fit.data["station"])]
    return analysis.points


def _result(analysis: Analysis, table: pd.DataFrame, name: str, side: str) -> Array | None:
    """A copy of a reported result. It is None if `name` is a constant, or a column of the data."""
    values = column_of(table, name, side) if describe(name, analysis.quantities) else None
    return None if values is None else values.copy()


def _measured(analysis: Analysis, fit: Fit, side: str) -> tuple[Series, dict[str, Array]]:
    """One side's points as this fit sees them, and the law's variables at each.

    Of a point that the fit does not take, only the reported results are known.
    """
    law, table, network = fit.law(side), _table(analysis, fit), "resistance_wall" in fit.data
    by_side = side and "side" in fit.data and not network
    own = (fit.data["side"] == side).to_numpy() if by_side else np.ones(len(fit.data), dtype=bool)
    data, keys = fit.data[own], [key for key in ("point", "station") if key in fit.data]
    rows = pd.MultiIndex.from_frame(table[keys]).get_indexer(pd.MultiIndex.from_frame(data[keys]))

    def column(name: str, otherwise: float = np.nan) -> Array:
        values = _result(analysis, table, name, side)
        return np.full(len(table), otherwise) if values is None else values

    variables = {name: column(name, law.defaults.get(name, np.nan)) for name in law.variables}
    for name, values in fit.variables(side).items():
        variables[name][rows] = values[own]
    y, u = column(law.response), column(f"u_{law.response}", 0.0)
    if not network:
        y[rows] = data["measured"].to_numpy(dtype=float) / np.exp(drift_term(fit)[own])
    elif _faces_known_film(fit) and (has_drift(fit) or WALL_RATIO in law.variables):
        film = data[f"resistance_{side}"].to_numpy()
        misfit = (1 / data["measured"] - 1 / data["fitted"]).to_numpy()
        y[rows] = law.at({name: values[rows] for name, values in variables.items()}) * film / (film + misfit)
    elif not _faces_known_film(fit):
        # The table's Nu rests on one fit. Another fit of the same points divides the resistance in its own way.
        films = (data["resistance_hot"] + data["resistance_cold"]) / (1 / data["measured"] - data["resistance_wall"])
        scaled = np.full_like(y, np.nan)
        scaled[rows] = law.at({name: values[rows] for name, values in variables.items()}) * films.to_numpy()
        if not np.allclose(scaled[rows], y[rows], rtol=1e-3, equal_nan=True):
            y, u = scaled, u * scaled / y
    across = variables[x] if (x := abscissa(fit)) else table["point"].to_numpy(dtype=float)
    return Series(side, across, y, u, np.isin(np.arange(len(table)), rows)), variables


PLOT = Plot("laws", "Measurements", panels, CAPTION, order=30, draws_law=_draws_law)
