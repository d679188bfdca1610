"""The plot of a fitted calibration."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import stdtrit

from labhx.figures import style
from labhx.figures.plot import Panel
from labhx.sensors.regression import CorrectionFit


def calibration_plot(fit: CorrectionFit, title: str, unit: str) -> bytes:
    """A PNG file of the corrections with the fitted curve, and of the residuals."""
    x = np.linspace(fit.indicated.min(), fit.indicated.max(), 200)
    band = stdtrit(min(fit.freedom, 1e9), 0.975) * fit.uncertainty(x)
    bars = None if fit.misfit is None else fit.spread
    in_unit = f" [{unit}]" if unit else ""

    def curve(axes: Axes) -> None:
        y = fit.correction(x)
        axes.fill_between(x, y - band, y + band, color=style.GREY, alpha=0.2, lw=0, label="95 % band of the fit")
        axes.plot(x, y, color=style.INK, lw=0.9)
        style.markers(axes, fit.indicated, fit.corrections, bars, name="readings")
        style.label_axes(axes, f"indicated{in_unit}", f"reference − indicated{in_unit}")
        style.legend(axes)

    def residuals(axes: Axes) -> None:
        axes.fill_between(x, -band, band, color=style.GREY, alpha=0.2, lw=0)
        axes.axhline(0, color=style.INK, lw=0.9)
        style.markers(axes, fit.indicated, fit.residuals, bars)
        style.label_axes(axes, f"indicated{in_unit}", f"reference − corrected{in_unit}")

    return style.render([Panel(title, curve), Panel("Residuals", residuals)], ("png",), dpi=200)["png"]
