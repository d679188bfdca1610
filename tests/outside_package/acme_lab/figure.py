"""A figure for the report of any method: how the residuals of each fit are distributed."""

from functools import partial

from labhx.extend import Analysis, Panel, Plot


def draw(fit, axes) -> None:
    axes.hist(fit.data["residual"] / fit.data["sigma"], bins=range(-4, 5))
    axes.set(xlabel="residual over its expected scatter", ylabel="points")


def panels(analysis: Analysis) -> list[Panel]:
    return [Panel(name, partial(draw, fit)) for name, fit in analysis.fits.items()]


HISTOGRAM = Plot("histogram", "Spread of the residuals", panels, "About 95 % should lie within ±2.", order=71)
