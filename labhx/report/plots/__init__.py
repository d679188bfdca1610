"""The report's figures. To add one, write a function from an analysis to its panels, and list it in `FIGURES`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from labhx.campaign.analysis import Analysis
from labhx.figures.style import Panel
from labhx.report.plots import bypass, checks, friction, laws, log, references, stations, surface, wilson


class Plot(NamedTuple):
    """A figure of the report. It is left out if `panels` yields none."""

    name: str
    """The stem of its files, in ASCII."""
    heading: str
    panels: Callable[[Analysis], Iterable[Panel]]
    caption: str | Callable[[Analysis], str]


def _balance_caption(analysis: Analysis) -> str:
    given, taken = ("heat that the hot stream gives", "cold stream")
    if analysis.method == "heated-channel":
        given, taken = ("heater's power, after any loss that the campaign gives,", "stream")
    return (
        f"The {given} less the heat that the {taken} takes up, over their mean, "
        "with 95 % error bars. Points beyond the dashed limit are flagged. Hollow points are not used."
    )


FIGURES = (
    Plot("log", "The log", log.panels, log.CAPTION),
    Plot("stations", "Heat transfer at the stations", stations.panels, stations.CAPTION),
    Plot(
        "laws",
        "Measurements",
        laws.panels,
        "Error bars and bands are 95 % intervals that include the declared bias of the sensors; "
        "a point without a bar has no declared uncertainty, or one smaller than its marker. "
        "Hollow points are not used.",
    ),
    Plot("bypass", "Bypass", bypass.panels, bypass.CAPTION),
    Plot("friction", "Kind of flow", friction.panels, friction.CAPTION),
    Plot("surface", "Performance of the surface", surface.panels, surface.CAPTION),
    Plot("references", "Beside other laws", references.panels, references.CAPTION),
    Plot(
        "residuals",
        "Residuals",
        checks.residuals,
        "Measured less fitted. The bars are the 95 % range of the scatter expected at each point. "
        "A curve or a trend means that the law does not suit the data; a bias common to all does not show here.",
    ),
    Plot("balance", "Heat balance", checks.balance, _balance_caption),
    Plot(
        "wilson",
        "Wilson plot",
        wilson.panels,
        "The measured resistance, with 95 % error bars. Where the law holds, the points follow the line, "
        "which meets the axis at the resistance that does not depend on flow.",
    ),
    Plot(
        "budget",
        "Uncertainty of each point",
        checks.point_budget,
        "The standard uncertainty of each point, and its largest sources. They add in quadrature.",
    ),
)
