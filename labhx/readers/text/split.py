"""From lines to cells: the separator, and quotes."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

from labhx.core.errors import InputError
from labhx.readers.text.cells import CLOCK, DATE, Row, is_bare, is_value, is_word

SPACES = (" ", "  ", " date")
"""Any run of spaces; two or more; any but that between a date and its time."""
NONE = "\n"
"""The separator of a file with one column."""
NAMES = {"\t": "tab", NONE: "none"} | dict.fromkeys(SPACES, "space")

_QUOTED = r'"((?:[^"]|"")*+)"'
_WORD = r"[^\W\d]\S*+ (?:\[[^\[\]]*\]|\([^()]*\))(?!\S)|\S+"
"""A name keeps the unit that follows it."""
_TOKENS = {
    " ": _WORD,
    "  ": r"\S+(?: \S+)*",
    " date": rf"(?i:{DATE} {CLOCK})(?!\S)|{_WORD}",
}
_LONGEST_CELL = 50
"""The most lines that one quoted cell may span."""


@cache
def _cell(separator: str) -> re.Pattern[str]:
    if separator in SPACES:
        return re.compile(rf"{_QUOTED}(?!\S)|({_TOKENS[separator]})")
    mark = re.escape(separator)
    return re.compile(rf"(?:^|{mark})(?:[^\S{mark}]*+=?{_QUOTED}[^\S{mark}]*+(?={mark}|\Z)|([^{mark}]*))")


def split(line: str, separator: str) -> list[str]:
    """The cells of `line`, trimmed. A quote that does not enclose a whole cell is an ordinary character."""
    if not line.strip():
        return []
    if '"' not in line and separator not in SPACES:
        return [cell.strip() for cell in line.split(separator)]
    padded = " " + line if line.startswith(separator) and separator != "\n" else line
    return [(quoted.replace('""', '"') or plain).strip() for quoted, plain in _cell(separator).findall(padded)]


def rows_of(lines: list[str], first: int, separator: str) -> Iterator[Row]:
    """The rows in `lines`, which are numbered from `first`."""
    index = 0
    while index < len(lines):
        line = lines[index]
        count = _span(lines, index, separator) if line.count('"') % 2 else 1
        text = "\n".join(lines[index : index + count])
        yield Row(first + index, split(text, separator), text)
        index += count


def _span(lines: list[str], index: int, separator: str) -> int:
    """How many lines the row takes. Stray quotes, such as ditto marks, must not swallow the rows between them."""
    opening = split(lines[index], separator)
    if separator == NONE or not any(cell.startswith('"') for cell in opening):
        return 1
    quotes = 1
    for count, line in enumerate(lines[index + 1 : index + _LONGEST_CELL], 2):
        cells = split(line, separator)
        if len(cells) == len(opening) > 1 and any(
            is_bare(a) and is_bare(b) for a, b in zip(cells, opening, strict=True)
        ):
            break
        quotes += line.count('"')
        if quotes % 2 == 0:
            whole = split("\n".join(lines[index : index + count]), separator)
            return count if not any(cell.startswith('"') and "\n" in cell for cell in whole) else 1
    return 1


def split_names(text: str, width: int) -> list[str] | None:
    """`width` names from a header that is separated in another way than its rows, if there is such a way."""
    for separator in ("\t", ";", ",", "|", "  "):
        names = split(text, separator)
        while names and not names[-1]:
            names.pop()
        if len(names) == width:
            return names
    names = re.findall(r"[^\s\[(]\S*(?: ?(?:\[[^\[\]]*\]|\([^()]*\)))?|\S+", text[:100_000])
    return names if len(names) == width and not re.search("[;,]", text) else None


def detect_separator(lines: list[str], stated: str | None) -> str:
    """The separator that leaves the most of the text as numbers and times, in rows as wide as a header."""
    if stated is not None:
        stated = {"tab": "\t", "\\t": "\t", "space": " ", "none": NONE, "comma": ",", "semicolon": ";"}.get(
            stated, stated
        )
        if len(stated) != 1 or stated in '"\r\0' or stated.isalnum():
            raise InputError('separator must be one character such as ";", or "tab", "space" or "none"')
        if stated != " ":
            return stated
    filled = [line for line in lines if line.strip()]
    body = [line for line in filled if re.search(r"\d", line) and not line.startswith("#")] or filled
    body = body[len(body) // 3 :]
    body = body[:: len(body) // 12 + 1]
    if stated:
        return max(SPACES, key=lambda mark: _score(filled, body, mark))
    marks = [mark for mark in "\t;|," if 2 * sum(mark in line.strip(" ") for line in body) >= len(body)]
    if not set(marks) - {","} and any(" " in line.strip() or "\t" in line for line in body):
        marks += SPACES
    scores = {mark: _score(filled, body, mark) for mark in (*marks, NONE)}
    return max(scores, key=scores.__getitem__)


def _score(lines: list[str], body: list[str], separator: str) -> float:
    rows = [split(line, separator) for line in body]
    if not rows:
        return 0
    widths = Counter(map(filled_width, rows))
    width = widths.most_common(1)[0][0]
    if separator != NONE and max(map(len, rows)) < 2:
        return -1
    share = sum(sum(len(cell) for cell in row if is_value(cell)) / max(1, sum(map(len, row))) for row in rows) / len(
        rows
    )
    header: list[str] = []
    for line in lines[:100]:
        cells = split(line, separator)
        if 2 * sum(map(is_word, cells)) > filled_width(cells):
            header = cells
        elif line in body or (header and filled_width(cells) == width):
            break
    if separator == NONE:
        return share + (0.2 if header and not re.search(r"[,;\t|]", header[0]) else -0.2)
    fits_header = len(header) > 1 and (filled_width(header) in widths or len(header) in map(len, rows))
    score = round(share, 2) + (0.3 if fits_header else 0)
    if separator in SPACES:  # Spaces also occur within cells, so they need more evidence.
        score -= 0.15 + (0.3 if len(widths) > 2 else 0)
    return score


def filled_width(cells: list[str]) -> int:
    """The count of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
