"""The efficiency of the fins against Re."""

from labhx.campaign.analysis import Analysis
from labhx.figures.charts import FINS, POINTS, against
from labhx.figures.plot import Panel, Plot


def panels(analysis: Analysis) -> list[Panel]:
    return against(analysis, "Re", "fin_efficiency", FINS)


PLOT = Plot("surface", "Performance of the surface", panels, POINTS, order=55)
