"""What a user can say about a data file, in place of what would be detected."""

from typing import Literal

from pydantic import Field

from labhx.files.tomlfile import Strict


class ReadOptions(Strict):
    """Keys of a campaign's `[data]`. None means: detect it."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    thousands: str | None = None
    header: int | None = Field(default=None, ge=0)
    """The line of the column names, from 1; 0 if there is none."""
    units_line: int | None = Field(default=None, ge=0)
    first_line: int | None = Field(default=None, ge=1)
    last_line: int | None = Field(default=None, ge=1)
    sheet: str | int | None = None
    """A workbook's sheet, or a TDMS file's group."""
    file_type: Literal["text", "workbook", "lvm", "tdms", "benchlink", "toa5", "yokogawa", "parquet"] | None = None
