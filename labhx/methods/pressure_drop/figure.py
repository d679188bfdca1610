"""The kind of flow that a pressure drop shows: ζ·Re against Re, and the local exponent of Δp."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.figures import style
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAPTION = (
    "ζ·Re is constant in laminar flow (64 in a pipe, 96 in a slot), and a law ζ = a/Re + b is a straight line that "
    "meets the axis at a. Error bars are 95 % intervals; hollow points are not used."
)
_STEP = 0.1
"""Points closer than this in ln Re are averaged: the slope between repeats is noise."""


def panels(analysis: Analysis) -> Iterator[Panel]:
    """ζ·Re with the laws, and the local exponent if the points span enough of Re."""
    if not {"Re", "zeta"} <= set(analysis.points):
        return
    points = analysis.points.dropna(subset=["Re", "zeta"])
    if points.empty:
        return
    fits = [f for f in analysis.fits.values() if (f.law().response, f.law().variables) == ("zeta", ("Re",))]
    yield Panel("ζ·Re against Re", partial(_product, points, fits))
    # The points of two fits may belong to different surfaces, between which a slope means nothing.
    taken = [points["point"].isin(fit.data["point"]) for fit in fits]
    rest = points["used"] & ~np.any(taken, axis=0)
    slopes = [local_exponents(*points.loc[rows, ["Re", "zeta"]].to_numpy().T) for rows in (*taken, rest)]
    if any(reynolds.size for reynolds, _ in slopes):
        note = (
            "The exponent of Δp against flow at constant density, 2 + d ln ζ / d ln Re, is 1 in laminar and 2 in fully "
            "rough flow. A marker is the slope between neighbouring points; those within 10 % in Re are averaged first."
        )
        yield Panel("Local exponent of Δp", partial(_exponent, slopes, fits), note)


def local_exponents(reynolds: Array, zeta: Array) -> tuple[Array, Array]:
    """Re, and 2 + d ln ζ / d ln Re there, midway between neighbouring clusters of points."""
    order = np.argsort(reynolds)
    x, y = np.log(reynolds[order]), np.log(zeta[order])
    means, first = [], 0
    while first < x.size:
        end = int(np.searchsorted(x, x[first] + _STEP))
        means.append((x[first:end].mean(), y[first:end].mean()))
        first = end
    x, y = np.reshape(means, (-1, 2)).T
    return np.exp((x[1:] + x[:-1]) / 2), 2 + np.diff(y) / np.diff(x)


def _law(fit: Fit) -> tuple[Array, Array]:
    grid = np.geomspace(*fit.law().range["Re"], 60)
    return grid, fit.predict(Re=grid).value


def _product(points: pd.DataFrame, fits: list[Fit], axes: Axes) -> None:
    for i, fit in enumerate(fits):
        grid, zeta = _law(fit)
        style.law_line(axes, grid, zeta * grid, fit.name, i)
    reynolds, zeta, u = points[["Re", "zeta", "u_zeta"]].to_numpy().T
    style.markers(axes, reynolds, zeta * reynolds, u * reynolds, used=points["used"].to_numpy(dtype=bool))
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    style.label_axes(axes, "Re", "ζ·Re")
    style.legend(axes)


def _exponent(slopes: list[tuple[Array, Array]], fits: list[Fit], axes: Axes) -> None:
    for level in (1, 2):
        axes.axhline(level, color=style.GREY, ls=":", lw=0.8)
    for i, fit in enumerate(fits):
        grid, zeta = _law(fit)
        if grid[-1] > grid[0]:
            style.law_line(axes, grid, 2 + np.gradient(np.log(zeta), np.log(grid), edge_order=2), fit.name, i)
    reynolds, exponent = np.concatenate(slopes, axis=1)
    style.markers(axes, reynolds, exponent)
    style.logarithmic(axes, "x", reynolds)
    style.label_axes(axes, "Re", "exponent")
    style.legend(axes)


PLOT = Plot("friction", "Kind of flow", panels, CAPTION, order=45)
