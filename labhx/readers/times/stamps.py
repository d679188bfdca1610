"""Written dates and times, taken apart.

A column has few *shapes*: its texts with every digit as 0. Each shape is matched once, and the digits of all its rows
are then read by position.
"""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array, Index, Mask

DAY = 86400
OPEN, OPEN_SHORT, YMD = 1, 2, 3
"""The forms of a date: order unknown with the year last; order unknown with three short fields; order known."""

_MOST_SHAPES = 2000
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_MONTHS = (
    "jan jän ene gen|feb fév fev|mar mär mrz mrt maa|apr avr abr|may mai mei mag maj|jun juin giu|jul juil lug|"
    "aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTH = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_NAME = r"(?P<name>[a-z\x80-\xff]{3,12})\.?"
_WEEKDAY = r"(?:[a-z]{2,10}\.?,? +)??"
_TIME = (
    r"(?P<h>0{1,6})(?P<colon>[:.-])(?P<m>0{1,2})(?:(?P=colon)(?P<s>0{1,2}))?(?:[.,:](?P<f>0{1,19}))?"
    r"(?: |\xe2\x80\xaf|\xc2\xa0)*(?:(?P<half>[ap])\.? ?m\.?)?"
)
_ZONE = r" ?(?:(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zh>00?)(?::?(?P<zm>00))?)?)"
_DATES = (
    r"(?P<a>0000|00?)(?P<mark>[-/. _])\ ?(?P<b>00?)(?P=mark) ?(?P<c>0000|00?)\.?",
    rf"(?P<a>0000|00?)(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/., ]*(?P<c>0000|00?)",
    rf"{_NAME}[-/ ]*(?P<a>00?)(?:st|nd|rd|th)?[-/, ]+(?P<c>0000|00)",
)
_FORMS = [
    re.compile(form)
    for form in (
        *(rf"{_WEEKDAY}{date}(?:[-t_,;: ]+{_TIME}{_ZONE})?" for date in _DATES),
        _TIME.replace("[:.-]", ":"),
        rf"{_TIME} +{_DATES[0]}",
        rf"{_WEEKDAY}{_NAME} +(?P<a>00?) {_TIME} (?P<c>0000)",
        rf"(?P<a>0000)(?P<b>00)(?P<c>00)[-t_ ]?(?P<h>00):?(?P<m>00):?(?P<s>00)(?:[.,](?P<f>0{{1,19}}))?{_ZONE}",
        r"(?P<days>0{1,4})(?:\.|:| ?d | days?,? | )(?P<h>00?):(?P<m>00):(?P<s>00)(?:[.,:](?P<f>0{1,19}))?",
    )
]


@dataclass
class Stamps:
    """For each row: the `form` of its date or 0, the date's three fields as the digits aaaabbcccc, and the seconds of
    its `clock`, which are NaN if it cannot be read. A `short` clock has two fields, and is read as h:mm."""

    form: Index
    date: Index
    clock: Array
    short: Mask
    offset: Array
    """Seconds ahead of UTC, NaN if not written."""
    twelve_hours: bool = False
    minutes_first: bool = False
    """Whether the clock is mm:ss.s."""

    @classmethod
    def blank(cls, size: int) -> Self:
        unknown = np.full(size, np.nan)
        return cls(np.zeros(size, np.int8), np.zeros(size, np.int64), unknown, np.zeros(size, bool), unknown.copy())


def take_apart(texts: pa.Array) -> Stamps:
    """`texts` are without padding and without nulls."""
    stamps, texts = Stamps.blank(len(texts)), pc.cast(texts, pa.large_string())
    _, offsets, data = texts.buffers()
    if not len(texts) or data is None:
        return stamps
    zeroed = pa.py_buffer(data.to_pybytes().translate(_ZEROS))
    shapes = pa.Array.from_buffers(pa.large_binary(), len(texts), [None, offsets, zeroed], offset=texts.offset)
    shapes = shapes.dictionary_encode()
    codes, digits = shapes.indices.to_numpy(), np.frombuffer(data, np.uint8)
    starts = np.frombuffer(offsets, np.int64)[texts.offset :]
    counts = np.bincount(codes)
    order, ends = np.argsort(codes, kind="stable"), np.cumsum(counts)
    for code in np.argsort(-counts)[:_MOST_SHAPES].tolist():
        shape = shapes.dictionary[code].as_py().lower().decode("latin-1")
        if len(shape) <= 80 and (match := next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)):
            rows = order[ends[code] - counts[code] : ends[code]]
            _fill(stamps, rows, match, digits, starts[rows])
    return stamps


def _fill(stamps: Stamps, rows: Index, match: re.Match[str], digits: np.ndarray, starts: Index) -> None:
    found = {key: text for key, text in match.groupdict().items() if text}

    def number(key: str) -> Index:
        value = np.zeros(len(rows), np.int32)
        for place in range(*match.span(key))[:9] if key in found else ():
            value *= 10
            value += digits[place:].take(starts) - 48
        return value

    if "a" in found and not _fill_date(stamps, rows, found, number("a"), number("b"), number("c")):
        return
    hours, minutes, seconds = number("h"), number("m"), number("s")
    valid = (minutes < 60) & (seconds <= 60)
    fraction = number("f") / 10.0 ** min(len(found.get("f", "")), 9)
    if "f" in found and "s" not in found:
        if "a" not in found and "half" not in found:
            stamps.clock[rows] = np.where(valid, hours * 60.0 + minutes + fraction, np.nan)
            stamps.minutes_first = True
        return
    if "half" in found:
        valid &= hours <= 12
        hours, stamps.twelve_hours = hours % 12 + 12 * (found["half"] == "p"), True
    clock = (number("days") * 24.0 + hours) * 3600 + (minutes * 60 + seconds) + fraction
    stamps.clock[rows] = np.where(valid & (clock <= DAY) if "a" in found else valid, clock, np.nan)
    stamps.short[rows] = not found.keys() & {"s", "a", "half"}
    if "sign" in found or "utc" in found:
        offset = (number("zh") * 3600 + number("zm") * 60) * (-1 if found.get("sign") == "-" else 1)
        stamps.offset[rows] = offset
        stamps.clock[rows[np.abs(offset) > 15 * 3600]] = np.nan


def _fill_date(stamps: Stamps, rows: Index, found: dict[str, str], a: Index, b: Index, c: Index) -> bool:
    if "name" in found:
        name = found["name"].encode("latin-1").decode("utf-8", "replace").lower()
        if not (month := _MONTH.get(name[:4]) or _MONTH.get(name[:3])):
            return False
        form, b = YMD, b + month
        if len(found["a"]) < 4:
            a, c = c if len(found["c"]) == 4 else full_year(c), a
    elif len(found["a"]) == 4:
        form = YMD
    elif len(found["c"]) == 4:
        form = OPEN
    else:
        form = OPEN_SHORT
    stamps.form[rows], stamps.date[rows] = form, a.astype(np.int64) * 1_000_000 + b * 10_000 + c
    return True


def full_year(year: Index) -> Index:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    return np.asarray(year + np.where(year < 69, 2000, 1900))
