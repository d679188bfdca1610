"""Time columns in the forms that loggers write."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from labhx.core.errors import InputError
from labhx.readers.table import Table
from labhx.readers.times import TimeOptions, find_time, read_all_times, read_times
from labhx.units import parse_unit

MOMENTS = pd.date_range("2026-05-11 23:58", periods=9, freq="30s")
SECONDS = [30.0 * i for i in range(9)]


def table(*columns, names="tu"):
    cells = [pa.array(list(column)) for column in columns]
    return Table(Path("log.csv"), list(names)[: len(cells)], cells, np.arange(len(cells[0])) + 2)


def read(*columns, unit=None, **options):
    return read_times(table(*columns), list("tu"[: len(columns)]), unit and parse_unit(unit), TimeOptions(**options))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%Y %H:%M:%S:000",
        "%m/%d/%Y %I:%M:%S %p",
        "%m-%d-%y %H:%M:%S",
        "%d.%m.%y %H.%M.%S",
        "%y/%m/%d %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%B %d, %Y %I:%M:%S%p",
        "%Y%m%d%H%M%S",
        "%a %b %d %H:%M:%S %Y",
        "%A, %d %B %Y %H:%M:%S",
        "%Y%m%d_%H%M%S",
        "%H:%M:%S %d.%m.%Y",
    ],
)
def test_a_log_through_midnight_reads_the_same_in_any_form(form):
    times = read(MOMENTS.strftime(form))
    assert (times.seconds.tolist(), times.start, times.warnings) == (SECONDS, MOMENTS[0], ())


def test_typed_cells_two_columns_and_epochs_give_the_same_moments():
    unix = np.array([1778543880.0 + s for s in SECONDS])
    serial = 46153 + (86280 + np.array(SECONDS)) / 86400
    dates, clock = MOMENTS.strftime("%d.%m.%Y"), MOMENTS.strftime("%H:%M:%S")
    sparse = [date if i in (0, 4) else "" for i, date in enumerate(dates)]
    singles = [(column,) for column in (MOMENTS, unix, unix * 1000, unix + 2082844800, serial, map(str, serial))]
    for columns in [*singles, (dates, clock), (clock, dates), (sparse, clock), (serial // 1, serial % 1)]:
        times = read(*columns)
        assert (times.seconds.tolist(), times.start.replace(tzinfo=None)) == (SECONDS, MOMENTS[0])
    assert read(MOMENTS.strftime("%j %Y %H%M%S"), time_format="%j %Y %H%M%S").start == MOMENTS[0]


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["23:59:59", "0:00:01"], [86399, 86401]),
        (["11:59 PM", "12:01 AM", "12:02 AM"], [86340, 86460, 86520]),
        (["23:59:59", "26:00:00.5"], [86399, 93600.5]),
        (["59:59.5", "00:00.5"], [3599.5, 3600.5]),
        (["59:58", "59:59", "1:00:00"], [3598, 3599, 3600]),
        (["13/03/2026 12:03:09:370", "13/03/2026 12:03:14:371"], [0, 5.001]),
        (["2026-05-11 10:00:02", "2026-05-11 10:00:01", "2026-05-11 10:00:00"], [2, 1, 0]),
        (["2026-05-11 10:00:05", "2026-05-11 10:00:06", "2026-05-11 10:00"], [0, 1, np.nan]),
    ],
)
def test_clocks_count_on(cells, seconds):
    assert read(cells).seconds.tolist() == pytest.approx(seconds, nan_ok=True)


def test_the_order_of_day_and_month_is_asked_only_if_it_matters_and_no_file_settles_it():
    one, two = ["03/04/2026 10:00", "03/04/2026 10:01"], ["04/04/2026 10:00"]
    assert read(one).seconds.tolist() == [0, 60]
    with pytest.raises(InputError, match="date_order"):
        read(one + two)
    assert read(one + two, date_order="mdy").seconds[-1] == 31 * 86400
    times = read_all_times([table(one), table(["03/14/2026 10:00"])], "t", [None, None])
    assert times[0].start == datetime.fromisoformat("2026-03-04 10:00")


@pytest.mark.parametrize("start", ["2026-10-24 23:30", "2026-03-29 00:30"])
def test_summer_time_is_followed_by_zone_and_undone_with_a_warning_without(start):
    local = pd.date_range(start, periods=200, freq="min", tz="UTC").tz_convert("Europe/Berlin").strftime("%F %T")
    zoned, plain = read(local, timezone="Europe/Berlin"), read(local)
    assert zoned.seconds.tolist() == plain.seconds.tolist() == list(range(0, 12000, 60))
    assert (zoned.start, zoned.warnings) == (pd.Timestamp(start, tz="UTC"), ())
    assert "summer time" in plain.warnings[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([f"2026-10-25 {t}" for t in ("14:58", "14:59", "14:00", "14:01")], "line 4: time runs backwards"),
        (["00:00", "00:30", "01:00"], "time_format"),
        (["45000.1", "45000.2"], "needs a unit"),
    ],
)
def test_doubtful_times_get_a_message(cells, message):
    with pytest.raises(InputError, match=message):
        read(cells)


def test_the_time_column_is_found_only_where_it_is_clear():
    dates, clock = MOMENTS.strftime("%d.%m.%Y"), MOMENTS.strftime("%H:%M:%S")
    assert find_time(table(clock, dates)) == ["u", "t"]
    assert find_time(table(SECONDS, MOMENTS)) == ["u"]
    assert find_time(table(SECONDS, SECONDS, names=["t [degC]", "Time [s]"])) == ["Time [s]"]
    assert find_time(table(SECONDS, SECONDS)) is find_time(table(MOMENTS, MOMENTS)) is None


@pytest.mark.slow
def test_damaged_times_end_in_a_message_or_in_ordered_seconds():
    chance = random.Random(1)
    forms = [
        "%F %T+02:00",
        "%d/%m/%y %I:%M %p",
        "%T",
        "%M:%S",
        "%d %b %Y %T",
        "%Y%m%d%H%M%S",
        "%S",
        "%d.%m.%Y",
        "%F %T",
    ]
    options = [
        {},
        {},
        {"timezone": "Europe/Berlin"},
        {"date_order": "ymd"},
        {"epoch": "unix"},
        {"time_format": "%d %H"},
    ]
    for _ in range(500):
        columns = []
        for _ in range(chance.choice([1, 1, 2])):
            form, step = chance.choice(forms), timedelta(seconds=chance.choice([1, 3600, -60, 1e6]))
            cells = [(MOMENTS[0] + i * step).strftime(form) for i in range(4)]
            for _ in range(chance.randrange(4)):
                row, place = chance.randrange(4), chance.randrange(20)
                junk = chance.choice([*"0199:-/. é", "", "e300", "99999"])
                cells[row] = cells[row][:place] + junk + cells[row][place + chance.choice([0, 1, 30]) :]
            columns.append(cells)
        find_time(table(*columns))
        try:
            seconds = read(*columns, unit=chance.choice([None, "s"]), **chance.choice(options)).seconds
        except InputError:
            continue
        steps = np.diff(seconds[~np.isnan(seconds)])
        assert (steps >= 0).all() or (steps <= 0).all()
