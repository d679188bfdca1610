"""What a user can say about a log's times, in place of what would be detected."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from labhx.files.tomlfile import Strict


class TimeOptions(Strict):
    """Keys of a campaign's `[data]`. None means: detect it."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: str | None = None
    """In the codes of `datetime.strptime`."""
    timezone: str | None = None
    """The zone of a clock that writes none."""
    epoch: Literal["unix", "labview", "spreadsheet", "none"] | None = None
    """What plain numbers count from."""

    @field_validator("timezone")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            return name if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('is no time zone. Write it like "Europe/Berlin", "America/Chicago" or "UTC"') from None

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None
