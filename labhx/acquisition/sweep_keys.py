"""The keys of a rig file's `[sweep]`."""

from typing import Literal

from pydantic import Field

from labhx.files.tomlfile import Strict


class CommissioningSweep(Strict):
    points: list[dict[str, str | float]] = Field(min_length=1, max_length=100)
    """The set points of each reading. The first names every output that the sweep uses."""
    ignore: list[str] = Field(default_factory=list)
    """Channels that need not be steady or in order, such as those of a stream that stands still."""


class PlannerTable(Strict):
    output: str
    """The output whose values the planner chooses, within those that the list of points spans."""
    band: str | None = None
    """The half-width of the laws' 95 % band at which the planner stops, such as "2 %"."""
    Re: list[float] | None = Field(default=None, min_length=2, max_length=2)
    """The lowest and the highest Reynolds number over which the band counts."""
    most: int = Field(default=10, ge=1, le=1000)
    """The largest number of points that the planner adds."""


class SweepTable(Strict):
    points: list[dict[str, str | float]] = Field(default_factory=list, max_length=10000)
    """The set points of each point, by output. They are written in the order in which they are first named, so put a
    flow before its heater. One that a point does not name stays as it was."""
    range: dict[str, str | float | list[str | float]] = Field(default_factory=dict)
    """In place of `points`: each output's one value, or its two ends, as in `{ flow = ["15 g/s", "150 g/s"], heater =
    "100 degC" }`. Flows are spaced evenly in their logarithm."""
    steps: int | None = Field(default=None, ge=2, le=1000)
    """The number of different points in `range`. The default is 7."""
    order: Literal["listed", "up-and-down"] | None = None
    """With "up-and-down", every second point is taken on the way up, the others on the way down, and the first once
    more, so that a drift shows. It is the default for `range`, and "listed" is that for `points`."""
    tare: CommissioningSweep | None = None
    """Readings of Δp without flow or without the specimen, which are taken first."""
    isothermal: CommissioningSweep | None = None
    """Readings in which all thermometers have one temperature, which are taken next."""
    heat_loss: CommissioningSweep | None = None
    """Readings in which only one stream flows, which are taken last before the points."""
    timeout: str = "30 min"
    """The time that each point has to become steady, with all the sensors that it needs in order."""
    settle: str = "0 s"
    """A wait after each change, before the steady window begins."""
    on_timeout: Literal["skip", "stop"] = "skip"
    """Whether a point that times out is skipped with a warning, or stops the sweep."""
    planner: PlannerTable | None = None
    """Lets the planner add points after the list, until the band is reached, or bias dominates, or it has added
    `most`. The sweep then ends with its first point once more."""


class SweepHolder(Strict):
    sweep: SweepTable
