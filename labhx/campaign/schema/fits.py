"""The `[[fit]]` table of a campaign file."""

from typing import Literal

from pydantic import Field

from labhx.files.tomlfile import Strict


class FitTable(Strict):
    name: str | None = Field(default=None, min_length=1, max_length=100)
    model: str
    side: Literal["both", "each", "hot", "cold"] | None = None
    fix: dict[str, float] = Field(default_factory=dict)
    select: dict[str, str | float | list[str | float]] = Field(default_factory=dict)
    residuals: Literal["log", "absolute"] = "log"
    sealed: str | None = None
    reynolds: Literal["branch", "total"] | None = None
    same_sensors: bool = False

    @property
    def label(self) -> str:
        """The name of the fit in the results."""
        return self.name or self.model
