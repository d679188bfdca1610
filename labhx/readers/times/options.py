"""What a user can say about a log's times, in place of what would be detected."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from labhx.files.tomlfile import Strict


class TimeOptions(Strict):
    """The keys of `[data]` that say how to read a log's times. Whatever is not given is detected."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in a date."""
    time_format: str | None = None
    """The form of the times in strptime codes, such as `"%d.%m.%Y %H:%M"`. Two columns are joined by a space. `"%H:%M"`
    or `"%M:%S"` says what `00:30` means."""
    timezone: str | None = None
    """The zone of a clock that writes none, such as `"Europe/Berlin"` or `"UTC"`."""
    epoch: Literal["unix", "labview", "spreadsheet", "none"] | None = None
    """What times that are plain numbers count from. Without it, their size decides, with a warning."""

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
