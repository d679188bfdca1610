"""The Wilson plot: the measured resistance against a measure of one film's, which makes the law a straight line."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.quantities import SIDES
from labhx.figures import style, text
from labhx.figures.drift import CORRECTED, drift_term, has_drift, in_series, is_wilson
from labhx.figures.plot import Panel, Plot
from labhx.fitting.result import Fit

CAPTION = (
    "The measured resistance, with 95 % error bars. Where the law holds, the points follow the line, "
    "which meets the axis at the resistance that does not depend on flow."
)
_OTHER = {"hot": "cold", "cold": "hot"}


def panels(analysis: Analysis) -> Iterator[Panel]:
    """The plots of each fit that works on the total resistance."""
    points = analysis.points.set_index("point")
    for fit in analysis.fits.values():
        if in_series(fit):
            own = points.loc[fit.data["point"]]
            total = 1 / own["UA"].to_numpy()
            u = own["u_UA"].to_numpy() * total**2
            for panel in _of_flows(fit, u) if is_wilson(fit) else _of_films(fit, u):
                yield panel._replace(note=_note(fit))


def _note(fit: Fit) -> str:
    notes = [CORRECTED] if has_drift(fit) else []
    if is_wilson(fit) and "k" in fit.coefficients:
        notes.append("Each film is scaled from the point's own temperatures to those at which the law holds.")
    return " ".join(notes)


def _of_flows(fit: Fit, u: Array) -> Iterator[Panel]:
    m, data = fit["m"].value, fit.data
    misfit = (data["measured"] - data["fitted"]).to_numpy()
    sides = [side for side in SIDES if f"flow_{side}" in data and f"C_{side}" in fit.coefficients]
    x = {side: data[f"flow_{side}"].to_numpy() ** -m for side in sides if fit[f"C_{side}"].value}
    for side in x:
        other, film = _OTHER[side], fit[f"C_{side}"].value * x[side]
        # The measured film is what 1/UA leaves of all else. It is scaled as the law's is from the point to T_ref.
        scale = film / data[f"resistance_{side}"].to_numpy() if f"resistance_{side}" in data else 1.0
        y = fit["R0"].value + film + scale * misfit
        names = (f"1 / (ṁ {side} [kg/s])^{text.number(m, 3)}", f"1/UA − {other} film" if other in x else "1/UA")
        line = (fit["R0"].value, fit[f"C_{side}"].value)
        yield Panel(f"{side} side: {fit.name}", partial(_draw, side, x[side], y, scale * u, line, names))


def _of_films(fit: Fit, u: Array) -> Iterator[Panel]:
    data = fit.data
    fouling = drift_term(fit)
    total, wall = 1 / data["measured"].to_numpy() - fouling, data["resistance_wall"].to_numpy() - fouling
    films = {side: data[f"resistance_{side}"].to_numpy() for side in SIDES}
    if "R0" in fit.coefficients and fit.side in _OTHER:  # The intercept holds the saturated side's resistance.
        wall, films[_OTHER[fit.side]] = wall + films[_OTHER[fit.side]], np.zeros_like(total)
    line = (float(np.mean(wall)), 1.0)
    if fit.side == "both":
        names = ("both films by the law", "1/UA")
        yield Panel(fit.name, partial(_draw, "", films["hot"] + films["cold"], total, u, line, names, same_unit=True))
        return
    for side in SIDES if fit.side == "each" else (fit.side,):
        other = _OTHER[side]
        names = (f"{side} film by the law", f"1/UA − {other} film" if films[other].any() else "1/UA")
        paint = partial(_draw, side, films[side], total - films[other], u, line, names, same_unit=True)
        yield Panel(f"{side} side: {fit.name}", paint)


def _draw(
    side: str,
    x: Array,
    y: Array,
    u: Array,
    line: tuple[float, float],
    names: tuple[str, str],
    axes: Axes,
    *,
    same_unit: bool = False,
) -> None:
    scale, unit = (1e3, "K/kW") if np.max(np.abs(y)) < 1 else (1.0, "K/W")
    across = scale if same_unit else 1.0
    ends = np.array([0.0, 1.05 * x.max()])
    intercept = f"law; intercept {text.number(scale * line[0], 3)} {unit}"
    axes.plot(across * ends, scale * (line[0] + line[1] * ends), color=style.INK, lw=0.9, label=intercept)
    style.markers(axes, across * x, scale * y, scale * u, side=side)
    axes.set_xlim(left=0)
    style.label_axes(axes, f"{names[0]} [{unit}]" if same_unit else names[0], f"{names[1]} [{unit}]")
    style.legend(axes)


PLOT = Plot("wilson", "Wilson plot", panels, CAPTION, order=80, draws_law=is_wilson)
