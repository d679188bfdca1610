"""What a designer compares surfaces by: St and j, fin efficiency, St³/ζ and fan power, against Re."""

from collections.abc import Iterator

from labhx.campaign.analysis import Analysis
from labhx.figures.style import Panel
from labhx.report.plots.laws import unfitted

CAPTION = "Error bars are 95 % intervals that include the declared bias of the sensors. Hollow points are not used."
_NOTES = {
    "fin_efficiency": "The heat that a fin passes, over what it would pass if it were all at its root's temperature.",
    "merit": "The higher St³/ζ, the less area a given duty needs at a given fan power.",
    "fan_power": "Volume flow times pressure drop, over the fan's efficiency if the campaign gives one.",
}


def panels(analysis: Analysis) -> Iterator[Panel]:
    """A panel for each of these quantities that the points have."""
    for name in (*(("St", "j") if analysis.method == "wall-temperature" else ()), *_NOTES):
        for chart in unfitted(analysis.points, "Re", name):
            yield chart._replace(note=_NOTES.get(name, "")).panel()
