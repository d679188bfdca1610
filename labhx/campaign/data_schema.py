"""The tables that say where a campaign's data is, and how its points are found."""

from datetime import date as Date
from datetime import datetime, time
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from labhx.sensors.certificate import parse_date
from labhx.storage.tomlfile import Strict


class DataTable(Strict):
    files: str | list[str] = Field(default_factory=list)
    kind: Literal["points", "log", "log-per-point"] = "points"
    time: str | None = None
    calibrations: str | None = None
    date: Annotated[Date, BeforeValidator(parse_date)] | None = None
    exclude: list[int | str] = Field(default_factory=list)

    @property
    def patterns(self) -> list[str]:
        return [self.files] if isinstance(self.files, str) else self.files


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
