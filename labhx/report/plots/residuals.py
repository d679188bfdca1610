"""The residuals of each fit."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import SIDES, sided
from labhx.figures import style, text
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit
from labhx.report.statement import residual_unit, response_symbol

CAPTION = (
    "Measured less fitted. The bars are the 95 % range of the scatter expected at each point. "
    "A curve or a trend means that the law does not suit the data; a bias common to all does not show here."
)


def panels(analysis: Analysis) -> Iterator[Panel]:
    """Each fit's residuals against its first variable, and by station where it has any."""
    note = "A station that keeps to one side has a film coefficient of its own, or a biased thermocouple."
    for fit in analysis.fits.values():
        yield Panel(fit.name, partial(_residuals, fit))
        if "station" in fit.data and fit.data["station"].nunique() > 1:
            yield Panel(f"By station: {fit.name}", partial(_residuals, fit, x="station"), note)
            note = ""


def _residuals(fit: Fit, axes: Axes, x: str = "") -> None:
    law, data = next(iter(fit.laws.values())), fit.data
    first = law.variables[0]
    x = x or next((name for name in (first, sided(first, fit.side), sided(first, "hot")) if name in data), "point")
    scale = 100.0 if fit.log_residuals else 1.0
    axes.axhline(0, color=style.INK, lw=0.8)
    by_side = "side" in data and data["side"].isin(SIDES).all()
    for side, rows in data.groupby("side", sort=False, observed=True) if by_side else [("", data)]:
        across, residual, sigma = (rows[name].to_numpy(dtype=float) for name in (x, "residual", "sigma"))
        style.markers(axes, across, scale * residual, scale * sigma, side=side)
    if x in ("point", "station"):
        style.whole_numbers(axes)
    else:
        style.logarithmic(axes, "x", data[x].to_numpy(dtype=float))
    reach = max(map(abs, axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    measured = "UA" if "resistance_wall" in data else "ζ unsealed" if fit.model == "bypass" else response_symbol(law)
    unit = residual_unit(fit)
    style.label_axes(axes, text.label(x), f"residual of {measured}" + (f" [{unit}]" if unit else ""))
    style.legend(axes)


PLOT = Plot("residuals", "Residuals", panels, CAPTION, order=70)
