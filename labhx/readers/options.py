"""What a user can say about a data file, in place of what would be detected."""

from typing import Literal

from pydantic import Field

from labhx.files.tomlfile import Strict
from labhx.readers.file_types import FileType


class ReadOptions(Strict):
    """The keys of `[data]` that say how to read a file. Whatever is not given is detected."""

    encoding: str | None = None
    """The encoding of a text file, such as `"cp850"`."""
    separator: str | None = None
    """What separates the cells: one character, or `"tab"`, `"space"` or `"none"`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, which settles what `1,234` and `1.234` mean."""
    thousands: str | None = None
    """The mark that groups thousands, such as an apostrophe."""
    header: int | None = Field(default=None, ge=0)
    """The line with the column names, counted from 1, or 0 if there is none."""
    units_line: int | None = Field(default=None, ge=0)
    """The line with the units, or 0 if there is none."""
    first_line: int | None = Field(default=None, ge=1)
    """The first line of data."""
    last_line: int | None = Field(default=None, ge=1)
    """The last line of data."""
    sheet: str | int | None = None
    """The name or number of a workbook's sheet, or of a TDMS file's group."""
    file_type: FileType | None = None
    """The kind of file. By default its content tells, whatever the ending of its name."""
