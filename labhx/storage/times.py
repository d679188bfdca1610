"""A log's time column as seconds."""

import re
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from labhx.arrays import Array
from labhx.errors import InputError
from labhx.storage.table import Table
from labhx.units import Unit

_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?"
_ZONE = r" ?(?:Z|[-+]\d\d(?::?\d\d)?)"


class Times(NamedTuple):
    """Seconds since `start`; or as written, if the column has elapsed time. NaN for a row without a time."""

    seconds: Array
    start: datetime | None


def read_times(table: Table, column: int | str, unit: Unit | None) -> Times:
    """Read ISO 8601 dates with times, or elapsed numbers in `unit`. Time that runs backwards is refused."""
    index = table.find(column) if isinstance(column, str) else column
    name = table.names[index].strip()
    numbers = table.numbers(index)
    if unit is not None and unit.is_kind("time") and np.all(np.diff(numbers, prepend=numbers[0]) >= 0):
        return Times(numbers * unit.scale, None)
    texts = pd.Series(table.texts(index), dtype="string[pyarrow]")
    dated = texts.str.match(r"\d{4}-\d\d-\d\d").any()
    times = _dates(table, texts) if dated else Times(numbers, None)
    unread = np.isnan(times.seconds)
    written = np.flatnonzero(unread & (texts != "").to_numpy(dtype=bool))
    if unread.all() or len(written) > max(1, len(table) // 100):
        row = written[0] if written.size else 0
        raise InputError(
            f'{table.path.name}, line {table.lines[row]}: "{texts[row][:40]}" in the column "{name}" is not a time. '
            'Write times like "2026-05-11 23:40:00", or as elapsed numbers.'
        )
    if not dated:
        if unit is None or not unit.is_kind("time"):
            entry = f'"{name}" = {{ unit = "s" }}'
            raise InputError(f'the column "{name}" needs a unit of time. Give it under [columns], as {entry}.')
        times = Times(times.seconds * unit.scale, None)
    rows = np.flatnonzero(~unread)
    if (back := np.flatnonzero(np.diff(times.seconds[rows]) < 0)).size:
        before, row = rows[back[0]], rows[back[0] + 1]
        raise InputError(
            f'{table.path.name}, line {table.lines[row]}: time runs backwards, from "{texts[before]}" to '
            f'"{texts[row]}". If the clock was set back or the logger restarted, split a copy of the file there.'
        )
    return times


def _dates(table: Table, texts: "pd.Series[str]") -> Times:
    zoned, plain = (texts.str.fullmatch(form).to_numpy(dtype=bool) for form in (_ISO + _ZONE, _ISO))
    if zoned.any() and plain[:-1].any():
        row = max(zoned.argmax(), plain.argmax())
        raise InputError(
            f"{table.path.name}, line {table.lines[row]}: some times have a time zone and some have none. "
            "Write all in one way."
        )
    cells = texts.where(zoned if zoned.any() else plain).str.replace(",", ".", regex=False)
    stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=bool(zoned.any()), cache=False)
    if stamps.isna().all():
        return Times(np.full(len(texts), np.nan), None)
    first = int(stamps.notna().to_numpy().argmax())
    start = pd.Timestamp(re.sub(r" (?=[-+Z])", "", cells[first])).to_pydatetime(warn=False)
    return Times((stamps - stamps[first]).dt.total_seconds().to_numpy(dtype=float), start)
