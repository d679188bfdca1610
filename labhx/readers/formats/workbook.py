"""Workbooks: the choice of a sheet, and what its formats mean for its values."""

from decimal import Decimal
from pathlib import Path
from typing import Protocol

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.core.numbering import first_few
from labhx.files import limits
from labhx.files.reading import read_bytes
from labhx.readers.doubts import INVALID_READINGS
from labhx.readers.formats.checks import explaining_damage, named_sheet, only_sheet
from labhx.readers.formats.sheets import Place, Sheet, address, numbers_in, unmerge
from labhx.readers.formats.zipped import ZippedBook
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import table_from_rows

PERCENT_FORMAT = FindingKind(
    "percent-format",
    "Cells of a workbook are formatted as percentages, but the rest of their column or its unit is not. They may be "
    "read 100 times too large or too small.",
    "Give the whole column one format, and put its unit in the header.",
)


class _Book(Protocol):
    visible: dict[str, bool]
    """The names of the sheets in order, and whether each is shown."""

    def load(self, name: str) -> Sheet: ...


def read(path: Path, options: ReadOptions) -> Table:
    content = read_bytes(path, most=limits.MOST_UNPACKED)
    with explaining_damage(path, "a workbook"):
        name, sheet = _choose(path, _open(path, content), options.sheet)
    unmerge(sheet)
    found = {"file_type": "workbook", "sheet": name}
    where = f'{path.name}, sheet "{name}"'
    remedy = "Open the workbook in a spreadsheet program and save it"
    if sheet.uncomputed and not any(map(numbers_in, sheet.rows)):
        raise InputError(f"{where}: the formulas were saved without their results. {remedy}")
    table = table_from_rows(path, sheet.rows, options, found=found)

    in_percent, notes = _percentages(sheet, table)
    if in_percent:
        table = table_from_rows(path, sheet.rows, options, found=found)
        table.units = tuple("%" if index in in_percent else unit for index, unit in enumerate(table.units))
    if errors := _within(table, options, sheet.errors):
        notes.append(INVALID_READINGS.finding(f"cells with an error are missing: {errors}"))
    if uncomputed := _within(table, options, sheet.uncomputed):
        text = f"formulas that were saved without a result are missing: {uncomputed}. {remedy}"
        notes.append(INVALID_READINGS.finding(text, remedy=""))
    table.warnings += tuple(note.about(where) for note in notes)
    return table


def _open(path: Path, content: bytes) -> _Book:
    if content.startswith(b"PK"):
        return ZippedBook(path, content)
    from labhx.readers.formats.xls import XlsBook

    return XlsBook(path, content)


def _choose(path: Path, book: _Book, wanted: str | int | None) -> tuple[str, Sheet]:
    if wanted is not None:
        name = named_sheet(path, "sheet", list(book.visible), wanted)
        return name, book.load(name)
    best, chosen = 1, Sheet()
    names: list[str] = []
    for name in [name for name, shown in book.visible.items() if shown] or book.visible:
        sheet = book.load(name)
        rank = _rank(sheet)
        if rank > best:
            best, names = rank, []
        if rank == best:
            names.append(name)
            chosen = sheet
    return only_sheet(path, "sheet", names), chosen


def _rank(sheet: Sheet) -> int:
    """3 for a table, 2 for a list of numbers such as settings, 1 for mere text, 0 for an empty sheet."""
    counts = [numbers_in(row) for row in sheet.rows[:2000]]
    if max(counts, default=0) > 1 or sum(counts) > 30:
        return 3
    return 2 if any(counts) else int(any(map(any, sheet.rows)) or bool(sheet.uncomputed))


def _within(table: Table, options: ReadOptions, places: list[Place]) -> str:
    first, last = int(table.found["first_line"]), options.last_line
    return first_few([address(place) for place in places if first <= place[0] + 1 <= (last or place[0] + 1)])


def _percentages(sheet: Sheet, table: Table) -> tuple[set[int], list[Finding]]:
    """Make cells that show 45 % hold 45, where the column is in per cent. Returns those columns, and notes.

    Under another unit, or among plain numbers, they keep the 0.45 that they store.
    """
    if not sheet.percent:
        return set(), []
    top = int(table.found["header"]) or int(table.found["first_line"])
    starts = (next((i for i, cell in enumerate(row) if cell is not None), None) for row in sheet.rows[top - 1 :])
    margin = min(start for start in starts if start is not None)
    rows = set((table.lines - 1).tolist())
    marked: dict[int, set[int]] = {}
    for row, column in sheet.percent:
        if row in rows and 0 <= column - margin < len(table.names) and isinstance(sheet.at(row, column), float):
            marked.setdefault(column, set()).add(row)
    scaled, notes = set(), []
    for column, own in marked.items():
        name, unit = table.names[column - margin], table.unit(column - margin)
        plain = any(isinstance(sheet.rows[row][column], float) for row in rows - own)
        if "%" in (unit or name) or (unit or "").lower() == "percent" or not (plain or unit):
            scaled.add(column - margin)
            for row in own:
                sheet.rows[row][column] = float(Decimal(str(sheet.rows[row][column])) * 100)
            if plain:
                text = f'only some cells of "{name}" are formatted as percentages. All are read as they are shown'
                notes.append(PERCENT_FORMAT.finding(text))
        else:
            text = f'cells of "{name}" that are formatted as percentages are read as fractions: 45 % is 0.45'
            notes.append(PERCENT_FORMAT.finding(text))
    return scaled, notes
