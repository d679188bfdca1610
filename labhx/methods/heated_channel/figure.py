"""A heated channel: Nu and St of each group of stations, and the temperatures along it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.figures import style
from labhx.figures.charts import among_stations, middle
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAPTION = (
    "A marker is one station at one point. Error bars and bands are 95 % intervals that include the declared bias of "
    "the sensors; the bands also allow for the differences between stations. Hollow markers are not used."
)
_ZERO_CELSIUS = 273.15


def panels(analysis: Analysis) -> Iterator[Panel]:
    """Nu and St against Re with the laws, and the temperatures at the lowest and the highest flow."""
    stations = analysis.stations
    if stations is None:
        return
    fits = [fit for fit in analysis.fits.values() if among_stations(fit)]
    for name in ("Nu", "St"):
        if {"Re", name} <= set(stations) and stations[name].notna().any():
            yield Panel(f"{name} against Re", partial(_against_reynolds, stations, fits, name))
    points = analysis.points
    known = stations.dropna(subset=["t_static", "t_wall"])["point"]
    flows = points[points["point"].isin(known)].set_index("point")["flow"].dropna()
    ends = {flows.idxmin(): "lowest", flows.idxmax(): "highest"} if len(flows) else {}
    for i, (point, end) in enumerate(ends.items()):
        title = f"Point {point}, the {end} flow" if len(ends) > 1 else f"Point {point}"
        note = "" if i else "α refers to the difference between the wall and the adiabatic wall temperature."
        yield Panel(title, partial(_along, stations, int(point)), note)


def _against_reynolds(stations: pd.DataFrame, fits: list[Fit], name: str, axes: Axes) -> None:
    for i, fit in enumerate(fits):
        grid, prandtl = np.geomspace(*fit.law().range["Re"], 60), middle(fit.law())["Pr"]
        band = fit.predict(Re=grid, Pr=np.full_like(grid, prandtl))
        scale = 1 / (grid * prandtl) if name == "St" else 1.0
        axes.fill_between(grid, scale * band.low, scale * band.high, color=style.INK, alpha=0.13, lw=0)
        style.law_line(axes, grid, scale * band.value, fit.name, i)
    for i, (group, rows) in enumerate(stations.groupby("group", sort=False, dropna=False)):
        x, y, u = rows[["Re", name, f"u_{name}"]].to_numpy(dtype=float).T
        style.markers(axes, x, y, u, used=rows["used"].to_numpy(dtype=bool), name=str(group), series=i)
    values = stations[name].dropna().to_numpy()
    style.logarithmic(axes, "x", stations["Re"].to_numpy())
    style.logarithmic(axes, "y", values)
    style.keep_in_sight(axes, values)
    style.label_axes(axes, "Re", name)
    if name == "Nu":  # St has the same series, and no free corner
        style.legend(axes)


def _along(stations: pd.DataFrame, point: int, axes: Axes) -> None:
    rows = stations[stations["point"] == point]
    for i, (group, own) in enumerate(rows.groupby("group", sort=False, dropna=False)):
        x, wall, u = own[["position", "t_wall", "u_t_wall"]].to_numpy(dtype=float).T
        name = f"wall, {group}" if group else "wall"
        style.markers(axes, x, wall - _ZERO_CELSIUS, u, used=own["used"].to_numpy(dtype=bool), name=name, series=i)
    rows = rows.sort_values("position")
    for column, look, name in (("t_adiabatic", "x--", "adiabatic wall"), ("t_static", "+-", "static")):
        own = rows.dropna(subset=column)
        axes.plot(own["position"], own[column] - _ZERO_CELSIUS, look, color=style.INK, lw=0.8, mew=0.7, label=name)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.25 * (high - low))  # with room for the legend
    style.label_axes(axes, "position [m]", "temperature [°C]")
    style.legend(axes, loc="upper left", ncols=2, columnspacing=0.8, borderaxespad=0)


PLOT = Plot("stations", "Heat transfer at the stations", panels, CAPTION, order=20)
