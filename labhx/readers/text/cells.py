"""What a cell or a row looks like: a value, a gap, a unit, a comment, a total."""

import re
from functools import lru_cache
from typing import NamedTuple

from labhx.core.errors import InputError

_DIGITS = r"(?:\d{1,3}(?:[,.'’ \u00a0\u202f\u2009]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+|\.)?|[.,]\d+)"
_NUMBER = rf"[-+−–]?{_DIGITS}(?:[eEdD][-+−]?\d+)?"
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
DATE = rf"(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?[-. ]+{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})"
CLOCK = r"\d+:\d\d(?::\d\d(?:[.,:]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_BARE = re.compile(rf"{_NUMBER}|{DATE}(?:[ T_]+{CLOCK})?|{CLOCK}", re.IGNORECASE)
_WITH_UNIT_OR_BRACKETS = re.compile(
    rf"({_NUMBER})(\s*)([^\W\d_][^\s,;]{{0,9}}|[°%℃][^\s,;]{{0,9}})|\({_NUMBER}\)|{_NUMBER}-"
)
_GAP = re.compile(
    r"[-+]?(?:nan|inf(?:inity)?|over(?:load|range|flow)?|under|ovld|ol)|n/?a|n\.a\.|null|none|open|err(?:or)?|burnout"
    r"|#[a-z/0]+[!?]|#n/?[av]|#{3,}|[-–—?*]+",
    re.IGNORECASE,
)
COMMENT = re.compile(r"#+(?=.)|//|%(?= )|```|!(?= )|;")
TOTAL = (
    r"(?:grand |sub)?totals?|sum|summe|gesamt|somme|means?|averages?|avg|mittel(?:wert)?|moyenne|median"
    r"|st(?:d|andard)?[. _]*(?:dev(?:iation)?)|std|stabw"
)
EXTREME = r"min(?:imum)?|max(?:imum)?|count|sd|range"


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without padding. A blank line has none."""
    text: str = ""

    @property
    def first(self) -> str:
        return next(filter(None, self.cells), "")


def is_bare(cell: str) -> bool:
    """Whether `cell` is a number or a time, and nothing else."""
    return len(cell) < 80 and _BARE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether `cell` is a time or a number, perhaps with a unit."""
    if is_bare(cell):
        return True
    match = _WITH_UNIT_OR_BRACKETS.fullmatch(cell) if len(cell) < 80 else None
    return match is not None and (match[3] is None or is_unit(match[3]))


def is_gap(cell: str) -> bool:
    """Whether `cell` is empty, or what loggers and spreadsheets write in place of a reading."""
    return not cell or _GAP.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not is_value(cell) and not is_gap(cell)


def is_comment(row: Row) -> bool:
    if re.match(r" *[#%!] +[^\s,;|]", row.text):
        return True
    return bool(row.cells and COMMENT.match(row.cells[0])) and not is_gap(row.cells[0])


def unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


@lru_cache(maxsize=1024)
def is_unit(cell: str) -> bool:
    from labhx.units import parse_unit

    if unbracketed(cell) != cell or re.fullmatch(r"(?i)-|[hmsdy]+([-:/. ][hmsdy]+){2,}|hh?:mm|mm:ss", cell):
        return True
    if len(cell) > 20 or is_bare(cell) or re.fullmatch(r"[A-Z]\d+|[a-z][014-9]", cell):
        return False
    try:
        parse_unit(cell)
    except InputError:
        return cell in ("C", "F")
    return True
