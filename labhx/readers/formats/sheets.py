"""A workbook's sheet as plain cells, whatever library loaded it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

Cell = str | float | datetime | None
Place = tuple[int, int]
"""A row and a column, from 0."""

MOST_CELLS = 20_000_000
"""Lower than for other files, as each cell of a sheet's rectangle becomes a Python object."""

_NUMERIC = re.compile(r"[-+−]?[\d.,' \xa0]*\d(?:[eE][-+]?\d+)?\s*%?")
_UNIT = re.compile(r"\[[^\[\]]*\]$|\([^()]*\)$")


@dataclass
class Sheet:
    """The cells from A1 on, and what their values do not show."""

    rows: list[list[Cell]] = field(default_factory=list)
    percent: list[Place] = field(default_factory=list)
    errors: list[Place] = field(default_factory=list)
    uncomputed: list[Place] = field(default_factory=list)
    """Formulas that were saved without a result."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and last cell of each merged range."""

    def at(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None


def cell(value: Any) -> Cell:
    """A library's value as a cell. Times of day and durations become text, as h:mm:ss."""
    if type(value) is float:
        return value
    if isinstance(value, str):
        return value if value.strip() else None
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # A time of day that has run past midnight is stored as a day early in 1900.
        early = datetime(1899, 12, 31) <= moment < datetime(1900, 3, 1)
        return _clock(moment - datetime(1899, 12, 31)) if early else moment
    if isinstance(value, time):
        return _clock(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, timedelta):
        return _clock(value)
    return None if value is None else float(value)


def _clock(span: timedelta) -> str:
    seconds, milliseconds = divmod(round(abs(span.total_seconds()) * 1000), 1000)
    text = f"{'-' if span.days < 0 else ''}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text}.{milliseconds:03}" if milliseconds else text


def is_percent(number_format: str) -> bool:
    """Whether an Excel number format shows 100 times the value. A quoted or escaped sign is mere text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def address(place: Place) -> str:
    row, column = place
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def numbers_in(row: list[Cell]) -> int:
    """How many cells are numbers, also if they are stored as text."""
    return sum(isinstance(c, float) or (isinstance(c, str) and bool(_NUMERIC.fullmatch(c.strip()[:60]))) for c in row)


def unmerge(sheet: Sheet) -> None:
    """Give each cell what a merged range shows for it.

    A value merged down holds for each of its rows. A heading merged across several names is dropped into them: its
    unit always, and its words where the names alone would repeat, as with "in" and "out" under "Hot" and "Cold".
    """
    headings: dict[int, dict[int, str]] = {}
    ranges = [(first, last) for first, last in sheet.merged if sheet.at(*first) is not None]
    for (top, left), (bottom, right) in ranges:
        value = sheet.rows[top][left]
        if numbers_in(sheet.rows[top]):
            for row in sheet.rows[top : bottom + 1]:
                row[left] = value
        elif right > left and isinstance(value, str) and bottom == top and top + 1 < len(sheet.rows):
            below = sheet.rows[top + 1]
            spanned = below[left : right + 1]
            named = len(spanned) > 1 and all(isinstance(name, str) for name in spanned) and not numbers_in(below)
            title = not any(below[:left] + below[right + 1 :] + sheet.rows[top][:left] + sheet.rows[top][right + 1 :])
            if named and not title:
                headings.setdefault(top, {}).update(dict.fromkeys(range(left, left + len(spanned)), value.strip()))
    for top, above in sorted(headings.items()):
        upper, lower = sheet.rows[top], sheet.rows[top + 1]
        counts = Counter(lower)
        for column, name in enumerate(lower):
            if column in above:
                lower[column] = _under(above[column], str(name).strip(), repeated=counts[name] > 1)
            elif name is None or (upper[column] is not None and _UNIT.match(str(name).strip())):
                lower[column] = f"{upper[column]} {name}" if name else upper[column]
            upper[column] = None


def _under(heading: str, name: str, *, repeated: bool) -> str:
    unit = _UNIT.search(heading)
    words = heading[: unit.start()].strip() if unit else heading
    full = f"{words} {name}" if repeated or _UNIT.match(name) else name
    return f"{full} {unit[0]}" if unit and not _UNIT.search(name) else full
