"""The cells of one time column, or of a date column and a time column, as stamps or as plain numbers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.readers.table import Table
from labhx.readers.times.stamps import DAY, YMD, Stamps, take_apart
from labhx.units import Unit

SHORT_FORMATS = {"%H:%M": 1.0, "%M:%S": 1 / 60}
_EPOCHS = {"unix": 0.0, "labview": -2082844800.0, "spreadsheet": -25569.0 * DAY}
_SAMPLE_SIZE = 50


def texts_of(table: Table, index: int) -> pa.Array:
    cells = table.column(index)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
    return pc.utf8_trim_whitespace(pc.fill_null(pc.cast(cells, pa.string()), ""))


def read_cells(table: Table, columns: Sequence[int], time_format: str | None) -> Stamps | Array:
    if time_format is not None and time_format not in SHORT_FORMATS:
        return _by_format(table, columns, time_format)
    parts = [_one(table, index) for index in columns]
    if len(parts) == 1:
        return parts[0]
    date, time = parts
    if not _is_date(date) and _is_date(time):
        date, time = time, date
    if not isinstance(date, Stamps):
        date = from_wall(np.where(date > 10_000, np.floor(date), np.nan) * DAY + _EPOCHS["spreadsheet"])
    if isinstance(time, Stamps):
        date.clock, date.twelve_hours = date.clock * 0 + time.clock, time.twelve_hours
        if time.minutes_first:
            date.clock[:] = np.nan
    else:  # a spreadsheet's fraction of a day
        date.clock = date.clock * 0 + np.where((time >= 0) & (time <= 1), np.round(time * DAY, 3), np.nan)
    _fill_down(table, columns, date, time)
    return date


def from_wall(wall: Array, fraction: Array | float = 0.0, offset: Array | float = np.nan) -> Stamps:
    """Stamps from seconds since 1970."""
    stamps, known = Stamps.blank(len(wall)), np.abs(wall) < 1e10
    days = np.where(known, wall, 0) // DAY
    unique, rows = np.unique(days, return_inverse=True)
    dates = pd.DatetimeIndex(unique.astype(np.int64).astype("datetime64[D]"))
    stamps.date = (dates.year.to_numpy(np.int64) * 1_000_000 + dates.month.to_numpy() * 10_000 + dates.day.to_numpy())[
        rows
    ]
    stamps.form[known], stamps.offset[:] = YMD, offset
    stamps.clock = np.where(known, wall - days * DAY + fraction, np.nan)
    return stamps


def from_epoch(numbers: Array, unit: Unit | None, epoch: str | None) -> tuple[Stamps, str] | None:
    """Numbers that count from an `epoch`, and its name. If none is given, their size must show it."""
    known = numbers[~np.isnan(numbers)]
    if epoch == "none" or not known.size:
        return None
    size, scale = float(np.median(known)), unit.scale if unit else None
    if epoch is None:
        for factor in [scale] if scale else [1.0, 1e-3, 1e-6, 1e-9]:
            if 6e8 < size * factor < 2.5e9:
                epoch, scale = "unix", factor
        if scale in (None, 1.0) and 2.8e9 < size < 4.6e9:
            epoch = "labview"
        if 25_000 < size < 60_000 and (scale == DAY or (scale is None and _has_day_fractions(known))):
            epoch = "spreadsheet"
    if epoch is None:
        return None
    if epoch == "spreadsheet":
        return from_wall(np.round(numbers * DAY + _EPOCHS[epoch], 3)), epoch
    stamps = from_wall(numbers * (scale or 1.0) + _EPOCHS[epoch], offset=0.0)
    stamps.clock = np.round(stamps.clock, 6)
    return stamps, epoch


def _has_day_fractions(numbers: Array) -> bool:
    """Whether the numbers look like days. Seconds of the same size would have larger steps, or rounder ones."""
    odd = np.abs(numbers * 1e4 - np.round(numbers * 1e4)) > 1e-3
    return len(numbers) > 1 and odd.mean() > 0.3 and bool(np.median(np.abs(np.diff(numbers))) < 0.045)


def _is_date(cells: Stamps | Array) -> bool:
    """Whether the cells hold dates. One around 1900 does not count, as spreadsheets put a time of day there."""
    return bool(((cells.form > 0) & (cells.date // 10**7 != 189) if isinstance(cells, Stamps) else cells > 1e4).any())


def _fill_down(table: Table, columns: Sequence[int], date: Stamps, time: Stamps | Array) -> None:
    """Give a row without a date that of the row above. A sheet kept by hand has the date only where it changes."""
    if (date.form > 0).all() or not isinstance(time, Stamps) or time.minutes_first:
        return
    blank = np.logical_or(*(pc.equal(texts_of(table, index), "").to_numpy(zero_copy_only=False) for index in columns))
    source = np.maximum.accumulate(np.where(blank & (date.form == 0), 0, np.arange(len(blank))))
    rows = np.flatnonzero(blank & (date.form == 0))
    date.form[rows], date.date[rows] = date.form[source[rows]], date.date[source[rows]]
    date.clock[rows] = time.clock[rows]


def _one(table: Table, index: int) -> Stamps | Array:
    if table.is_floats(index):
        numbers = table.numbers(index)
    elif pa.types.is_timestamp((cells := table.column(index)).type):
        return _from_stamps(pd.DatetimeIndex(cells.to_pandas()))
    else:
        texts = texts_of(table, index)
        probes = texts.take(np.linspace(0, len(texts) - 1, min(len(texts), _SAMPLE_SIZE)).astype(int)).to_pylist()
        plain = sum(bool(re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", text[:60])) for text in probes)
        stamped = (~np.isnan(take_apart(pa.array(probes, pa.string())).clock)).sum()
        if 2 * stamped >= plain:
            stamps = take_apart(texts)
            if not np.isnan(stamps.clock).all():
                return stamps
        numbers = table.numbers(index)
    if ((numbers > 1.97e13) & (numbers < 2.1e13)).mean() > 0.5:  # 20260511234000
        return take_apart(pc.cast(pa.array(np.where(np.abs(numbers) < 1e15, numbers, 0).astype(np.int64)), pa.string()))
    return numbers


def _from_stamps(stamps: pd.DatetimeIndex) -> Stamps:
    wall = stamps.tz_localize(None).to_numpy()
    whole = wall.astype("datetime64[s]")
    second = np.timedelta64(1, "s")
    offset = np.nan if stamps.tz is None else (wall - stamps.tz_convert(None).to_numpy()) / second
    return from_wall((whole - np.datetime64(0, "s")) / second, (wall - whole) / second, offset)


def _by_format(table: Table, columns: Sequence[int], time_format: str) -> Stamps:
    if len(columns) == 1 and pa.types.is_timestamp((cells := table.column(columns[0])).type):
        return _from_stamps(pd.DatetimeIndex(cells.to_pandas()))
    texts = pc.binary_join_element_wise(*(texts_of(table, index) for index in columns), " ").to_pandas()
    try:
        if "%" not in time_format:
            raise ValueError(time_format)
        parsed = pd.to_datetime(texts, format=time_format, errors="coerce", utc="%z" in time_format.lower())
    except (ValueError, re.error):
        raise InputError(f'time_format "{time_format}" is no format. Write it like "%d.%m.%Y %H:%M:%S".') from None
    stamps = _from_stamps(pd.DatetimeIndex(parsed))
    if not re.search("%[djcx]", time_format):
        stamps.form[:], stamps.minutes_first = 0, not re.search("%[HIX]", time_format)
    return stamps
