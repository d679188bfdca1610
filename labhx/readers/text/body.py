"""The rows below a header: which are data, which are damaged, and which are notes or totals."""

import math
import re
from pathlib import Path

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.core.numbering import first_few
from labhx.readers.doubts import DAMAGED_FILE
from labhx.readers.text.cells import EXTREME, TOTAL, Row, is_bare, is_comment, is_value, is_word
from labhx.readers.text.layout import Layout
from labhx.readers.text.split import filled_width

ROWS_SET_ASIDE = FindingKind(
    "rows-set-aside",
    "Rows of a data file look like totals, notes or comments, and are not read as data.",
    "If they are data, remove the comment mark or the label, or give last_line in [data].",
    "low",
)

_TOTAL = re.compile(rf"(?i)(?:{TOTAL})(?: values?| \(.*\))?[.:]?")
_EXTREME = re.compile(rf"(?i)(?:{EXTREME})[.:]?")
_DECIMALS = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?([eE][-+]?\d*)?")


class Body:
    """Picks the rows of data from the rows below a header, and notes each row that it sets aside."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout, self.width = path, layout, len(layout.names)
        self._shape, self._numeric = layout.shape, set(layout.shape.numeric)
        self._heading = [_key(row.cells) for row in layout.heading]
        self._notes: dict[tuple[FindingKind, str], list[int]] = {}

    def warnings(self) -> list[Finding]:
        result = []
        for (kind, text), lines in self._notes.items():
            places = first_few([str(line) for line in sorted(lines)])
            result.append(kind.finding(f"{self.path.name}, {'lines' if len(lines) > 1 else 'line'} {places}: {text}."))
        return result

    def _note(self, row: Row, text: str, kind: FindingKind = ROWS_SET_ASIDE) -> None:
        self._notes.setdefault((kind, text), []).append(row.line)

    def take(self, rows: list[Row], *, end: bool = False, cut: bool = False) -> list[Row]:
        """The data among `rows`, each as wide as the header. At the `end` come footers, and perhaps a `cut` line."""
        last = rows[-1].line if rows else 0
        rows = [row for row in rows if row.first and row.line >= self.layout.first_line and not self._skips(row)]
        rows = self._without_totals(self._without_footer(rows) if end else rows)
        if end and len(rows) > 3 and self._adds_up(rows):
            self._note(rows.pop(), "the sums or means of the rows above are set aside")
        taken = []
        for row in rows:
            if self._is_other_header(row):
                raise InputError(
                    f"{self.path.name}, line {row.line}: other column names start here. "
                    "In [data], say which table to read with `header` and `last_line`"
                )
            cells = self._fit(row.cells) if row.text else row.cells[: self.width]  # A sheet's cells cannot shift.
            if cells is None:
                why = "the line is cut short" if cut and row.line == last else "the cells do not fit the header"
                self._note(row, f"{why}, so its values are missing", DAMAGED_FILE)
            taken.append(Row(row.line, cells or [""] * self.width))
        if cut and rows and rows[-1].line == last and taken[-1].cells[-1]:
            self._check_last(rows, taken[-1])
        return taken

    def _skips(self, row: Row) -> bool:
        if is_comment(row):
            label = 0 not in self._numeric and row.cells[0][1:2].strip()  # as in #3
            values = len(row.cells) == self._shape.cells and any(map(is_value, row.cells))
            if values and not label:
                self._note(row, "values behind a comment mark are set aside")
            return not (label and values)
        return _key(row.cells) in self._heading and not self._is_numbers(row)

    def _is_numbers(self, row: Row) -> bool:
        return all(map(is_bare, filter(None, row.cells)))

    def _is_other_header(self, row: Row) -> bool:
        cells = row.cells[: self.width]
        if (
            len(self._numeric) < 2
            or len(cells) < self.width
            or not all(is_word(cells[i]) for i in self._numeric if i < self.width)
        ):
            return False
        return all(cells) and len(set(cells)) == len(cells)

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        if not self._numeric:
            return rows
        end = len(rows)
        for index in range(len(rows) // 2 + 1, len(rows)):
            if rows[index].line > rows[index - 1].line + 1 and self._is_other_header(rows[index]):
                end = index
                break
        while end > 1 and self._is_footer(rows[end - 1], rows[end - 2]):
            end -= 1
        for row in rows[end:]:
            self._note(row, "text below the table is set aside")
        return rows[:end]

    def _is_footer(self, row: Row, above: Row) -> bool:
        if not is_word(row.first) or _TOTAL.fullmatch(row.first) or self._shape.is_data(row):
            return False
        values = sum(map(is_value, row.cells))
        if (
            values
            and len(row.cells) == self._shape.cells
            and row.line == above.line + 1
            and not re.search("[ :]", row.first)
        ):
            return False
        if 0 in self._numeric:
            return (
                2 * values <= len(self._numeric)
                and (self.width > 1 or " " in row.first)
                and not _EXTREME.fullmatch(row.first)
            )
        prose = row.first.endswith(":") or row.first.count(" ") > 1 or row.line > above.line + 1
        return (prose and values < 2) or (len(row.cells) == 1 and not re.search(r"\d", row.first))

    def _without_totals(self, rows: list[Row]) -> list[Row]:
        """ "Min" and "Max" may well label points, so they count only among numbers or beside a mean or a total."""
        totals = {index for index, row in enumerate(rows) if _TOTAL.fullmatch(row.first)}
        extremes = [index for index, row in enumerate(rows) if _EXTREME.fullmatch(row.first)]
        for index in (*extremes, *reversed(extremes)):
            if rows[index].cells.index(rows[index].first) in self._numeric or totals & {index - 1, index + 1}:
                totals.add(index)
        if not self._numeric or len(totals) == len(rows) > 1:
            return rows
        for index in totals:
            self._note(rows[index], "a row of totals or statistics is set aside")
        return [row for index, row in enumerate(rows) if index not in totals]

    def _adds_up(self, rows: list[Row]) -> bool:
        """Whether the last row lacks the first cell that all others have, and holds their sums or means."""
        *above, last = (row.cells for row in rows)
        if last[0] or not all(cells[0] and len(cells) == len(last) for cells in above):
            return False
        for index in [index for index, cell in enumerate(last) if cell]:
            try:
                *values, result = (float(row.cells[index].replace(",", ".")) for row in rows)
            except ValueError:
                return False
            if not any(math.isclose(sum(values) / count, result, rel_tol=1e-3) for count in (1, len(values))):
                return False
        return True

    def _fit(self, cells: list[str]) -> list[str] | None:
        """`cells` cut or padded to the header's width, or None if they may have shifted into the wrong columns."""
        width, extra = self.width, cells[self.width :]
        if len(cells) < width:
            whole = len(cells) > max(self._numeric, default=0) and not any(is_word(cells[i]) for i in self._numeric)
            return cells + [""] * (width - len(cells)) if whole else None
        if len(cells) == self._shape.cells and not any(extra):
            return cells[:width]
        anchored = is_value(cells[width - 1]) if width - 1 in self._numeric else not is_value(cells[width - 1])
        return cells[:width] if not extra or (anchored and not any(map(is_value, extra))) else None

    def _check_last(self, rows: list[Row], last: Row) -> None:
        """A file without a final line end may stop inside a number. The cells above show how long it should be."""
        index, cell = self.width - 1, last.cells[-1]
        if index not in self._numeric or len(rows[-1].cells) > self.width or rows[-1].text.endswith(('"', " ", "\t")):
            return
        above = [row for row in rows[-51:-1] if len(row.cells) > index and is_value(row.cells[index])]
        forms = [_form(row.cells[index]) for row in above]
        if len(above) < 2:
            return
        decimals = min(form[0] for form in forms)
        fixed = len(set(forms)) == 1 and len(above) * max(decimals, forms[0][1]) >= 6 and _form(cell) != forms[0]
        if _form(cell) == (decimals - 1, 0) and decimals > 1 and not any(r.cells[index].endswith("0") for r in above):
            fixed = False  # nothing shows that the writer keeps a trailing zero, and only the last digit is at stake
        shorter = len(cell) < min(len(row.cells[index]) for row in above)
        whole = len(above) >= 8 and shorter and _form(cell) == (0, 0) and decimals > 0
        if cell.startswith('"') or cell[-1] in ".,eE+-" or whole or (fixed and _form(cell) <= forms[0]):
            last.cells[-1] = ""
            self._note(last, "the file ends inside the last number, so that is missing", DAMAGED_FILE)
        elif shorter and len(above) >= 8:
            self._note(
                last,
                "the file has no final line end, and its last number is short. Check that it is whole",
                DAMAGED_FILE,
            )


def _form(cell: str) -> tuple[int, int]:
    """The lengths of a number's decimals and of its exponent."""
    match = _DECIMALS.fullmatch(cell)
    return (len(match[2] or ""), len(match[3] or "")) if match else (0, 0)


def _key(cells: list[str]) -> list[str]:
    return [cell.casefold().lstrip("\ufeff") for cell in cells[: filled_width(cells)]]
