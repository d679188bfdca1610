"""The residuals of each fit."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array, Real
from labhx.core.quantities import SIDES, Quantities, split_side
from labhx.figures import style, text
from labhx.figures.charts import abscissa
from labhx.figures.drift import fitted_at_start, has_drift
from labhx.figures.plot import Panel, Plot
from labhx.fitting.drift import PROGRESS_RESULT
from labhx.fitting.result import Fit
from labhx.report.statement import residual_unit, response_symbol

CAPTION = (
    "Measured less fitted. The bars are the 95 % range of the scatter expected at each point. "
    "A curve means that the law does not suit the data, and a trend in the order of measuring that the specimen or a "
    "sensor changed during the test. A bias common to all does not show here."
)


def panels(analysis: Analysis) -> Iterator[Panel]:
    """Each fit's residuals against the variable of its plot, in the order of measuring, and by any stations."""
    note = "A station that keeps to one side has a film coefficient of its own, or a biased thermocouple."
    known = analysis.quantities
    for fit in analysis.fits.values():
        column, name = _across(fit)
        if name != "point":
            across = fit.data[column].to_numpy(dtype=float)
            yield Panel(fit.name, partial(_against_variable, fit, across, text.label(name, known), known))
        drifted = "The residuals include the fitted drift, which is the dashed line." if has_drift(fit) else ""
        yield Panel(f"In order of measuring: {fit.name}", partial(_in_order, analysis, fit), drifted)
        if "station" in fit.data and fit.data["station"].nunique() > 1:
            yield Panel(f"By station: {fit.name}", partial(_by_station, fit, known), note)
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


def _against_variable(fit: Fit, across: Array, label: str, known: Quantities, axes: Axes) -> None:
    style.logarithmic(axes, "x", across)
    _residuals(fit, across, label, known, axes)


def _by_station(fit: Fit, known: Quantities, axes: Axes) -> None:
    style.whole_numbers(axes)
    _residuals(fit, fit.data["station"].to_numpy(dtype=float), "station", known, axes)


def _in_order(analysis: Analysis, fit: Fit, axes: Axes) -> None:
    """Against time if the points have one, and otherwise against their number."""
    point, progress = fit.data["point"].to_numpy(), analysis.propagation.values.get(PROGRESS_RESULT)
    if progress is None or np.allclose(progress, np.linspace(0, 1, len(analysis.points))):
        across, label = point.astype(float), "point"
        style.whole_numbers(axes)
    else:
        across, label = 100 * progress[point - 1], "time [% of the test]"
    drift = np.zeros(len(point))
    if has_drift(fit):
        fitted, at_start = fit.data["fitted"].to_numpy(dtype=float), fitted_at_start(fit)
        drift = np.log(fitted / at_start) if fit.log_residuals else fitted - at_start
        order = np.argsort(across)[:: -(-len(across) // style.MOST_MARKERS)]
        axes.plot(across[order], _scale(fit) * drift[order], "--", color=style.INK, lw=0.8, label="fitted drift")
    _residuals(fit, across, label, analysis.quantities, axes, drift)


def _scale(fit: Fit) -> float:
    return 100.0 if fit.log_residuals else 1.0


def _residuals(fit: Fit, across: Array, label: str, known: Quantities, axes: Axes, drift: Real = 0.0) -> None:
    law, data = fit.law("hot"), fit.data
    residual, sigma = _scale(fit) * (data["residual"].to_numpy() + drift), _scale(fit) * data["sigma"].to_numpy()
    axes.axhline(0, color=style.INK, lw=0.8)
    by_side = "side" in data and data["side"].isin(SIDES).all()
    for side in data["side"].unique() if by_side else [""]:
        own = (data["side"] == side).to_numpy() if side else slice(None)
        style.markers(axes, across[own], residual[own], sigma[own], side=side)
    reach = max(map(abs, axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    measured = "UA" if "resistance_wall" in data else response_symbol(law, known)
    if law.scope == "gap":
        measured = "ζ unsealed"
    unit = residual_unit(fit, known)
    style.label_axes(axes, label, f"residual of {measured}" + (f" [{unit}]" if unit else ""))
    style.legend(axes)


PLOT = Plot("residuals", "Residuals", panels, CAPTION, order=70)
