"""The tables that say where a campaign's data is, and how its points are found."""

from datetime import date as Date
from datetime import datetime, time
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from labhx.files.tomlfile import Strict
from labhx.readers.options import ReadOptions
from labhx.readers.times import TimeOptions
from labhx.sensors.certificate import parse_date


class _Source(ReadOptions, TimeOptions):
    """Files, and how to read them."""

    files: str | list[str] = Field(default_factory=list)
    time: str | list[str] | None = None

    @property
    def patterns(self) -> list[str]:
        return [self.files] if isinstance(self.files, str) else self.files

    @property
    def time_columns(self) -> list[str]:
        return [self.time] if isinstance(self.time, str) else self.time or []


class JoinTable(_Source):
    """Another logger. `offset` is added to its times, and `prefix` is put before the names of its columns."""

    offset: str | float | None = None
    time_unit: str | None = None
    prefix: str = ""


class DataTable(_Source):
    kind: Literal["points", "log", "log-per-point"] = "points"
    calibrations: str | None = None
    date: Annotated[Date, BeforeValidator(parse_date)] | None = None
    exclude: list[int | str] = Field(default_factory=list)
    join: list[JoinTable] = Field(default_factory=list)


class SteadyTable(Strict):
    window: str | float | None = None
    tolerance: dict[str, str | float] = Field(default_factory=dict)
    windows: list[list[str | float]] = Field(default_factory=list)

    @field_validator("windows", mode="before")
    @classmethod
    def _as_text(cls, given: object) -> object:
        """TOML has dates and times of its own, which are written without quotes."""
        if isinstance(given, list):
            return [cls._as_text(item) for item in given]
        return str(given) if isinstance(given, datetime | time) else given
