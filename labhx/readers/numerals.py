"""Numbers as people write them: either decimal mark, thousands marks, a typographic minus, a unit behind."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from labhx.core.arrays import Array, Mask

_POWER = r"([eEdD][-+]?\d+)?"
_GAP = "[ '’\u00a0\u202f\u2009]"
_OTHER = {".": ",", ",": "."}
_MINUS = "^[−–‐‑－]"


def _form(decimal: str) -> str:
    group = f"[{_OTHER[decimal]}]"
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d{{0,2}}({_GAP}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return rf"^[-+−–]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eEdD][-+−]?\d+)?$"


_FORM = {mark: _form(mark) for mark in ".,"}
_EITHER = r"^[-+−–]?[1-9]\d{0,2}[.,]\d{3}$"
_SUFFIXED = (
    rf"^(?P<number>[-+]?[.,]?\d(?:[\d.,]|{_GAP}\d)*(?:[eE][-+]?\d+)?)[\s\pZ]*"
    r"(?P<unit>(?:[\pL°%℃℉][\pL°%/²³·*^()]*(?:[\d-]{1,2}[\pL/]*)?)?)$"
)


class AmbiguousCell(Exception):
    """The cell in `row` can be read in two ways; or, if `unit` is true, has another unit than the cells above it."""

    def __init__(self, row: int, *, unit: bool = False) -> None:
        self.row, self.unit = row, unit


class Parsed(NamedTuple):
    values: Array
    unit: str | None = None


def _match(cells: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(cells, pattern).fill_null(False))


def _readings(cells: pa.Array) -> tuple[dict[str, Mask], dict[str, Mask]]:
    """For each decimal mark: the cells that prove it, and those like 1,234 in which it may also group thousands."""
    fits = {mark: _match(cells, _FORM[mark]) for mark in ".,"}
    either, comma = _match(cells, _EITHER), _match(cells, ",")
    return {mark: fits[mark] & ~fits[_OTHER[mark]] for mark in ".,"}, {".": either & ~comma, ",": either & comma}


def detect_decimal(columns: Iterable[pa.Array], *, usual: str | None = ".") -> str | None:
    """The decimal mark that a file's cells prove, else `usual`; None if they leave it open."""
    texts = [column for column in columns if pa.types.is_string(column.type)]
    chunks = [chunk for column in texts for chunk in getattr(column, "chunks", [column])]
    cells = pc.utf8_trim_whitespace(pa.chunked_array(chunks, pa.string()))
    if usual == "." and not pc.any(pc.match_substring(cells, ",")).as_py():
        return "."
    proofs, open_ = ({mark: int(mask.sum()) for mark, mask in masks.items()} for masks in _readings(cells))
    for mark, other in _OTHER.items():
        # A few typing errors must not turn every 21.345 into thousands.
        if proofs[mark] > 4 * proofs[other] and 8 * proofs[mark] >= open_[other]:
            return mark
    if open_[","] or (open_["."] and (8 * proofs[","] >= open_["."] or not usual)):
        return None
    return "," if proofs[","] > proofs["."] + open_["."] else "."


def parse(cells: pa.Array, decimal: str | None, thousands: str = "", *, stated: bool = False) -> Parsed:
    """The values of trimmed text `cells`, NaN where there is no number, and the unit that follows each if one does.

    `decimal` is the file's mark. It settles cells like 1,234 unless the column itself shows otherwise; if the user
    `stated` it, it always does. A cell that remains open raises AmbiguousCell.
    """
    if thousands and thousands != decimal:
        grouped = pc.match_substring_regex(cells, rf"^[-+−–]?[1-9]\d{{0,2}}(\Q{thousands}\E\d{{3}})+(\D|$)")
        cells = pc.if_else(grouped, pc.replace_substring(cells, thousands, ""), cells)
    if decimal == ".":
        try:
            return Parsed(_floats(cells))
        except pa.ArrowInvalid:
            pass
    cells = pc.replace_substring_regex(cells, _MINUS, "-")
    cells = pc.replace_substring_regex(cells, r"^(?:\(([\d.,]+)\)|([\d.,]+)-)$", r"-\1\2")  # (1.5) and 1.5-
    cells = pc.replace_substring_regex(cells, r"^'([-+]?\d)", r"\1")  # A spreadsheet's mark of text.
    for digit, wide in zip("0123456789.-", "０１２３４５６７８９．−", strict=True):
        cells = pc.replace_substring(cells, wide, digit)
    cells, unit = _without_unit(cells)
    proofs, open_ = _readings(cells)
    comma = proofs[","].copy()
    for mark, other in _OTHER.items():
        if not open_[mark].any():
            continue
        own, against = int(proofs[mark].sum()), int(proofs[other].sum())
        if stated:
            meant = decimal
        elif own > 4 * against or (decimal == mark and against <= max(own, open_[mark].sum() / 4)):
            meant = mark
        elif decimal == other or (decimal is None and not own and against >= open_[mark].sum()):
            meant = other if against >= 4 * own else None
        else:
            meant = None
        if meant is None:
            raise AmbiguousCell(int(open_[mark].argmax()))
        if meant == ",":
            comma |= open_[mark]
    numeric = comma | _match(cells, _FORM["."])
    swapped = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
    plain = pc.replace_substring_regex(pc.if_else(comma, swapped, cells), f",|{_GAP}", "")
    return Parsed(_floats(pc.if_else(numeric, pc.replace_substring_regex(plain, "[dD]", "e"), "nan")), unit)


def _floats(cells: pa.Array) -> Array:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))


def _without_unit(cells: pa.Array) -> tuple[pa.Array, str | None]:
    """A unit counts if most numbers have one. A rare suffix, as in 12a, leaves its cell text."""
    parts = pc.extract_regex(cells, _SUFFIXED)
    units = pc.struct_field(parts, "unit")
    suffixed = np.asarray(pc.not_equal(units, "").fill_null(False)) & ~_match(cells, rf"^[-+]?[\d.,]+{_POWER}$")
    if 2 * suffixed.sum() <= len(units) - units.null_count:
        return cells, None
    unit = units[int(suffixed.argmax())].as_py()
    others = suffixed & np.asarray(pc.not_equal(units, unit).fill_null(False))
    if others.any():
        raise AmbiguousCell(int(others.argmax()), unit=True)
    return pc.if_else(suffixed, pc.struct_field(parts, "number"), cells), unit
