"""Which column of a table holds the time."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.readers.table import Table
from labhx.readers.times.stamps import take_apart

_NAMES = re.compile(
    r"((elapsed|relative|rel|run|test|log|unix|epoch|date) ?)?(time|zeit|temps|tiempo|tijd)( ?stamp|stempel)?( s)?"
    r"|elapsed|x value|seconds|epoch|laufzeit"
)
_TIME_UNITS = ("s", "sec", "ms", "min", "h")
_SAMPLE_SIZE = 40


def find_time(table: Table) -> list[str] | None:
    """The name of the time column, or those of the date and the time of day; None unless that is clear.

    Dates with times come before times of day, and those before numbers under a name such as "time".
    """
    kinds: dict[str, list[int]] = {"stamp": [], "date": [], "clock": [], "number": [], "": []}
    rows = np.linspace(0, len(table) - 1, min(len(table), _SAMPLE_SIZE)).astype(int)
    for index in range(len(table.names) if len(table) else 0):
        kinds[_kind(table, index, rows)].append(index)
    if len(kinds["date"]) == len(kinds["clock"]) == 1 and not kinds["stamp"]:
        return [_name(table, index) for index in kinds["date"] + kinds["clock"]]
    found = kinds["stamp"] or kinds["clock"] or kinds["number"]
    if len(found) > 1:
        found = [index for index in found if _is_named(table, index)]
    return [_name(table, found[0])] if len(found) == 1 else None


def _kind(table: Table, index: int, rows: np.ndarray) -> str:
    if not table.is_floats(index):
        cells = table.column(index)
        texts = [text.strip() for text in pc.cast(cells.take(rows), pa.string()).to_pylist() if text and text.strip()]
        stamps = take_apart(pa.array(texts, pa.string()))
        if (known := ~np.isnan(stamps.clock)).sum() > len(texts) / 2:
            dated = known & (stamps.form > 0) & (stamps.date // 10**7 != 189)
            return "clock" if not dated.any() else "stamp" if stamps.clock[known].any() else "date"
    return "number" if _is_named(table, index) else ""


def _is_named(table: Table, index: int) -> bool:
    bare = re.sub(r"[\s_./]+", " ", re.split(r"[\[(]", table.names[index])[0]).strip().lower()
    return bool(_NAMES.fullmatch(bare)) or (bare == "t" and table.unit(index) in _TIME_UNITS)


def _name(table: Table, index: int) -> str:
    name = table.names[index].strip()
    return name if name and [other.strip() for other in table.names].count(name) == 1 else f"#{index + 1}"
