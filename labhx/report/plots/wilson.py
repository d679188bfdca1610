"""The Wilson plot: the measured resistance against a measure of one film's, which makes the law a straight line."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from labhx.campaign.analysis import Analysis
from labhx.core.arrays import Array
from labhx.core.quantities import SIDES
from labhx.figures import style, text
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
        if is_linear_in_flows(fit) or "resistance_wall" in fit.data:
            own = points.loc[fit.data["point"]]
            total = 1 / own["UA"].to_numpy()
            u = own["u_UA"].to_numpy() * total**2
            yield from _of_flows(fit, u) if is_linear_in_flows(fit) else _of_films(fit, u)


def is_linear_in_flows(fit: Fit) -> bool:
    """Whether the law makes 1/UA a straight line against a power of each side's flow."""
    law = fit.law("hot")
    films = "".join(f" + C_{side} * flow_{side}^-m" for side in SIDES if f"flow_{side}" in law.variables)
    return law.scope == "exchanger" and law.equation == f"resistance = R0{films}"


def _of_flows(fit: Fit, u: Array) -> Iterator[Panel]:
    m, total = fit["m"].value, fit.data["measured"].to_numpy()
    sides = [side for side in SIDES if f"flow_{side}" in fit.data and f"C_{side}" in fit.coefficients]
    x = {side: fit.data[f"flow_{side}"].to_numpy() ** -m for side in sides if fit[f"C_{side}"].value}
    for side in x:
        other = _OTHER[side]
        y = total - fit[f"C_{other}"].value * x[other] if other in x else total
        names = (f"1 / (ṁ {side} [kg/s])^{text.number(m, 3)}", f"1/UA − {other} film" if other in x else "1/UA")
        line = (fit["R0"].value, fit[f"C_{side}"].value)
        yield Panel(f"{side} side: {fit.name}", partial(_draw, side, x[side], y, u, line, names))


def _of_films(fit: Fit, u: Array) -> Iterator[Panel]:
    data = fit.data
    total, wall = 1 / data["measured"].to_numpy(), data["resistance_wall"].to_numpy()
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


PLOT = Plot("wilson", "Wilson plot", panels, CAPTION, order=80, draws_law=is_linear_in_flows)
