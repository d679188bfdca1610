"""What a figure of the report is. Declaring one does not load matplotlib."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from labhx.campaign.analysis import Analysis
from labhx.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Panel(NamedTuple):
    """One pair of axes in a figure. `note` is for the caption: what a reader must know of this panel in particular."""

    title: str
    draw: Callable[["Axes"], None]
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """A figure of the report. It is left out if `panels` yields none."""

    name: str
    """The stem of its files: lower-case letters, digits and hyphens."""
    heading: str
    panels: Callable[[Analysis], Iterable[Panel]]
    caption: str | Callable[[Analysis], str]
    order: int = 50
    """Its place in the report, lowest first. The laws have 30, and the residuals 70.

    Below 30 it stands before the findings, and from 100 on after the tables.
    """
    draws_law: Callable[[Fit], bool] | None = None
    """Whether it is the main plot of this fit's law. It then opens the report, beside the laws."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", self.name):
            raise ValueError(f'the figure "{self.name}" needs a name of lower-case letters, digits and hyphens')
