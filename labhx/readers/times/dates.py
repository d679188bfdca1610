"""Which of a date's fields is the day: settled by all files of a log together."""

from collections.abc import Sequence

import numpy as np

from labhx.core.arrays import Array
from labhx.readers.times.stamps import DAY, OPEN, OPEN_SHORT, YMD, Stamps, full_year

_NIGHT = 6 * 3600


def wall_clock(stamps: Stamps, order: str) -> Array:
    """The seconds of each row's midnight since 1970, NaN for a date that does not exist."""
    firsts = np.flatnonzero(np.diff(stamps.date, prepend=-1) | np.diff(stamps.form, prepend=-1))
    date, form = stamps.date[firsts], stamps.form[firsts]
    a, b, c = date // 1_000_000, date // 10_000 % 100, date % 10_000
    fields = dict(zip(order, (a, b, c), strict=True))
    year, month, day = (np.where(form == YMD, own, fields[key]) for key, own in zip("ymd", (a, b, c), strict=True))
    year = np.where(form == OPEN_SHORT, full_year(year), year)
    months = (year - 1970) * 12 + month - 1
    first, after = ((months + n).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for n in (0, 1))
    valid = (form > 0) & (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    midnights = np.where(valid & (day <= after - first), (first + day - 1.0) * DAY, np.nan)
    return np.repeat(midnights, np.diff(firsts, append=len(stamps.date)))


def possible_orders(files: Sequence[Stamps]) -> list[str]:
    """The orders that the data leave open, the likeliest first."""
    orders = ["mdy", "dmy"] if any(stamps.twelve_hours for stamps in files) else ["dmy", "mdy"]
    if not any((stamps.form == OPEN).any() for stamps in files):
        if not any((stamps.form == OPEN_SHORT).any() for stamps in files):
            return ["ymd"]
        orders.append("ymd")
    edges = [_edges(stamps) for stamps in files]
    faults = {order: _faults(edges, order) for order in orders}
    return [order for order in orders if faults[order] == min(faults.values())]


def same_intervals(files: Sequence[Stamps], orders: Sequence[str]) -> bool:
    """Whether all `orders` put the rows equally far apart."""
    edges = [_edges(stamps) for stamps in files]
    steps = [np.diff(np.concatenate([wall_clock(stamps, order) for stamps in edges])) for order in orders]
    return all(np.array_equal(steps[0], other, equal_nan=True) for other in steps[1:])


def _edges(stamps: Stamps) -> Stamps:
    """The first and last row of each date."""
    rows = np.flatnonzero((stamps.form > 0) & ~np.isnan(stamps.clock))
    change = np.diff(stamps.date[rows], prepend=-1, append=-1) != 0
    rows = rows[change[1:] | change[:-1]]
    return Stamps(stamps.form[rows], stamps.date[rows], stamps.clock[rows], stamps.short[rows], stamps.offset[rows])


def _faults(files: Sequence[Stamps], order: str) -> tuple[int, int, int, bool]:
    """The evidence against an order of day, month and year, the strongest first.

    These are dates that do not exist, dates that go back and forth in a file, midnights that the log does not run
    through, and a leading year that changes.
    """
    days = [wall_clock(stamps, order) for stamps in files]
    turns = sum(min((np.diff(own) < 0).sum(), (np.diff(own) > 0).sum()) for own in days)
    day = np.concatenate(days)
    moments = day + np.concatenate([stamps.clock for stamps in files])
    ranks = np.argsort(moments)
    crossings = (np.diff(day[ranks]) > 0) & (np.diff(moments[ranks]) <= _NIGHT)
    years = order == "ymd" and bool((np.diff(day[ranks]) > 300 * DAY).any())
    return int(np.isnan(day).sum()), int(turns), -int(crossings.sum()), years
