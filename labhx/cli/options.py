"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from labhx.core.errors import InputError

LibraryFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="The library in which to find cards by name.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a TDMS file's group.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any key of a campaign's [data], as in decimal=,")
]
_NUMBERS = ("header", "units_line", "first_line", "last_line")


def data_keys(sheet: str | None, settings: list[str] | None) -> dict[str, Any]:
    """The keys of `[data]`, for a command that has no campaign to say how a file is read."""
    keys: dict[str, Any] = {} if sheet is None else {"sheet": sheet}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f'--set needs KEY=VALUE, as in --set header=3, but got "{setting}".')
        keys[key] = int(value) if key in _NUMBERS and value.isdecimal() else value
    return keys
