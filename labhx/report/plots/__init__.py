"""The report's general figures. Each is one file here that holds a `Plot`, or an entry point of another package."""

from labhx.campaign.analysis import Analysis
from labhx.core.discovery import Catalogue
from labhx.figures.plot import Plot
from labhx.methods import METHODS

FIGURES = Catalogue("figure", Plot, "labhx.report.plots", "labhx.figures")


def plots_for(analysis: Analysis) -> list[Plot]:
    """The general figures and those of the campaign's method, in the order of the report."""
    plots = {**FIGURES, **{plot.name: plot for plot in METHODS[analysis.method].figures}}
    return sorted(plots.values(), key=lambda plot: plot.order)
