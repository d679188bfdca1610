"""The residuals of each fit."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.quantities import SIDES, Quantities, split_side
from labhx.figures import style, text
from labhx.figures.charts import abscissa
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit
from labhx.report.statement import residual_unit, response_symbol

CAPTION = (
    "Measured less fitted. The bars are the 95 % range of the scatter expected at each point. "
    "A curve or a trend means that the law does not suit the data; a bias common to all does not show here."
)


def panels(analysis: Analysis) -> Iterator[Panel]:
    """Each fit's residuals against the variable of its plot, and by station where it has any."""
    note = "A station that keeps to one side has a film coefficient of its own, or a biased thermocouple."
    known = analysis.quantities
    for fit in analysis.fits.values():
        yield Panel(fit.name, partial(_residuals, fit, _across(fit), known))
        if "station" in fit.data and fit.data["station"].nunique() > 1:
            yield Panel(f"By station: {fit.name}", partial(_residuals, fit, ("station", "station"), known), note)
            note = ""


def _across(fit: Fit) -> tuple[str, str]:
    """The column of the fit's data against which its residuals are drawn, and the name of that quantity."""
    if (name := abscissa(fit)) is None:
        return "point", "point"
    if fit.law("hot").scope == "gap":  # Its residuals are those of the whole channel, at the Re of the total flow.
        return "Re", "Re"
    columns = fit.law("hot").columns
    column = (columns.get("hot") or next(iter(columns.values())))[name]
    return column, column if split_side(column)[0] == name else name


def _residuals(fit: Fit, across: tuple[str, str], known: Quantities, axes: Axes) -> None:
    law, data, (x, name) = fit.law("hot"), fit.data, across
    scale = 100.0 if fit.log_residuals else 1.0
    axes.axhline(0, color=style.INK, lw=0.8)
    by_side = "side" in data and data["side"].isin(SIDES).all()
    for side, rows in data.groupby("side", sort=False, observed=True) if by_side else [("", data)]:
        place, residual, sigma = (rows[key].to_numpy(dtype=float) for key in (x, "residual", "sigma"))
        style.markers(axes, place, scale * residual, scale * sigma, side=side)
    if x in ("point", "station"):
        style.whole_numbers(axes)
    else:
        style.logarithmic(axes, "x", data[x].to_numpy(dtype=float))
    reach = max(map(abs, axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    measured = "UA" if "resistance_wall" in data else response_symbol(law, known)
    if law.scope == "gap":
        measured = "ζ unsealed"
    unit = residual_unit(fit, known)
    style.label_axes(axes, text.label(name, known), f"residual of {measured}" + (f" [{unit}]" if unit else ""))
    style.legend(axes)


PLOT = Plot("residuals", "Residuals", panels, CAPTION, order=70)
