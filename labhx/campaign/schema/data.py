"""The tables that say where a campaign's data is, and how its points are found."""

from datetime import date as Date
from datetime import datetime, time
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from labhx.campaign.schema.values import Amount, Duration, Measure
from labhx.files.tomlfile import Strict
from labhx.readers.options import ReadOptions
from labhx.readers.times import TimeOptions
from labhx.sensors.certificate import parse_date


class _DataFiles(ReadOptions, TimeOptions):
    """Files, and how to read them."""

    files: str | list[str] = Field(default_factory=list)
    """Names or patterns of the data files or runs, which are taken in natural order (`run-2` before `run-10`)."""
    time: str | list[str] | None = None
    """The column with a log's times, or two columns as in `["Date", "Time"]`. By default, labhx looks for it. In a
    table of points it is optional, and says when each point was taken."""

    @property
    def patterns(self) -> list[str]:
        return [self.files] if isinstance(self.files, str) else self.files

    @property
    def time_columns(self) -> list[str]:
        return [self.time] if isinstance(self.time, str) else self.time or []


class JoinTable(_DataFiles):
    """A second logger, whose columns are set beside those of the log by their times. It inherits no key from
    `[data]`."""

    offset: Annotated[Amount, Measure("time", sign="any")] | None = None
    """Added to this logger's times. If only one of the loggers writes elapsed times, it is required, and is the time
    from the log's start to this logger's start."""
    time_unit: str | None = None
    """The unit of elapsed times, if the header gives none."""
    prefix: str = ""
    """Put before this logger's column names, for the case that both loggers have a column of one name."""


class DataTable(_DataFiles):
    """Where the data is, how to read it, and what makes a point."""

    kind: Literal["points", "log", "log-per-point"] = "points"
    """What makes a point: a row (`"points"`), a steady stretch of a log (`"log"`), or the mean of a file
    (`"log-per-point"`)."""
    calibrations: str | None = None
    """The folder with the sensors' certificates."""
    date: Annotated[Date, BeforeValidator(parse_date)] | None = None
    """The day of the test, which decides which certificate applies if the data has no dates."""
    exclude: list[int | str] = Field(default_factory=list)
    """Point numbers and flag names to leave out of the fits, as in `[3, "heat-balance"]`."""
    join: list[JoinTable] = Field(default_factory=list)
    """Further loggers that ran at the same time."""


class SteadyTable(Strict):
    """How the steady stretches of a log are found or checked."""

    window: Duration | None = None
    """The time over which the rig must be steady, such as `"2 min"`."""
    tolerance: dict[str, str | float] = Field(default_factory=dict)
    """The drift and the scatter that are allowed over one window, for each column that is judged, as in `{ m = "1 %",
    T1 = "0.1 K" }`."""
    windows: list[list[str | float]] = Field(default_factory=list)
    """Stretches chosen by hand, each with its start and its end, as in `[["10 min", "14 min"], ["23:55", "00:05"]]`."""
    extrapolate: bool = False
    """Whether a column that is still settling takes the final value of a fitted exponential, instead of its mean."""

    @field_validator("windows", mode="before")
    @classmethod
    def _as_text(cls, given: object) -> object:
        """TOML has dates and times of its own, which are written without quotes."""
        if isinstance(given, list):
            return [cls._as_text(item) for item in given]
        return str(given) if isinstance(given, datetime | time) else given
