"""Workbooks that are zipped XML: xlsx, xlsm and ods.

python-calamine gives the values. It shows no formats, errors or formulas, and allocates the whole rectangle that a
sheet's cells span. So the XML is looked through first.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from labhx.core.errors import InputError
from labhx.readers.formats.checks import SHORT_TEXT, check_table_size, check_unpacked, excess
from labhx.readers.formats.sheets import MOST_CELLS, Sheet, cell, is_percent
from labhx.readers.formats.workbook_size import WorkbookSize

_Attributes = dict[str, str]
_SMALL = 20_000_000
_MOST_RATIO = 100
"""A workbook may unpack to `_SMALL` bytes, and so many times its size beyond. Measured data packs about tenfold."""


class ZippedBook:
    def __init__(self, path: Path, content: bytes) -> None:
        self._workbook_size = WorkbookSize(path)
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked(path, size := sum(member.file_size for member in self._archive.infolist()))
        if size > _SMALL + _MOST_RATIO * len(content):
            raise InputError(
                f"{path.name} unpacks to {size / 1e6:.0f} MB, over {_MOST_RATIO} times its size. "
                "Delete what it repeats, or save the table as CSV"
            )
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        if self._archive.testzip() is not None:
            raise zipfile.BadZipFile
        self._ods: dict[str, Sheet] | None = None
        if "content.xml" in self._members:
            if any(tag == "encryption-data" for tag, _ in self._elements("meta-inf/manifest.xml")):
                raise encrypted(path)
            scan = _OdsScan(path, self._workbook_size)
            self._parse("content.xml", scan.start, scan.text)
            self._workbook_size.end_sheet()
            self._ods = scan.sheets
        elif "encrypted-package" in self._members:
            raise encrypted(path)
        elif "xl/workbook.xml" not in self._members:
            raise InputError(f"{path.name} is a zip archive but no xlsx or ods workbook. Unpack it, or save it as xlsx")
        self._strings = _StringsScan()
        for member in self._members:
            if member.endswith("sharedstrings.xml"):
                self._parse(member, self._strings.start, self._strings.text)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}

    def load(self, name: str) -> Sheet:
        sheet = self._scan_xlsx(name) if self._ods is None else self._ods[name]
        loaded = self._book.get_sheet_by_name(name)
        sheet.rows = [list(map(cell, row)) for row in loaded.to_python(skip_empty_area=False)]
        sheet.merged += loaded.merged_cell_ranges or []
        sheet.uncomputed = [place for place in sheet.uncomputed if sheet.at(*place) is None]
        return sheet

    def _scan_xlsx(self, name: str) -> Sheet:
        entry = next(a for tag, a in self._elements("xl/workbook.xml") if tag == "sheet" and a["name"] == name)
        key = next(value for attribute, value in entry.items() if attribute.endswith(":id"))
        target = next(a["Target"] for _, a in self._elements("xl/_rels/workbook.xml.rels") if a.get("Id") == key)
        formats, styles, inside = {"9": True, "10": True}, [], ""
        for tag, attributes in self._elements("xl/styles.xml"):
            if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                inside = tag
            elif (inside, tag) == ("numFmts", "numFmt"):
                formats[attributes["numFmtId"]] = is_percent(attributes.get("formatCode", ""))
            elif (inside, tag) == ("cellXfs", "xf"):
                styles.append(formats.get(attributes.get("numFmtId", ""), False))
        scan = _XlsxScan(
            self._workbook_size, {str(index) for index, percent in enumerate(styles) if percent}, self._strings.long
        )
        self._parse(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower(), scan.start, scan.text)
        scan.end_cell()
        self._workbook_size.end_sheet()
        return scan.sheet

    def _elements(self, member: str) -> list[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []
        if member in self._members:
            self._parse(member, lambda tag, attributes: found.append((tag.rpartition(":")[2], attributes)))
        return found

    def _parse(
        self, member: str, start: Callable[[str, _Attributes], None], text: Callable[[str], None] | None = None
    ) -> None:
        def refuse(*_: object) -> None:
            raise ValueError("a workbook declares no entities")

        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        parser.CharacterDataHandler, parser.buffer_text = text, True
        parser.EntityDeclHandler = refuse
        with self._archive.open(self._members[member]) as file:
            parser.ParseFile(file)


def encrypted(path: Path) -> InputError:
    return InputError(f"{path.name} is protected by a password. Save a copy without one")


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch(r"[A-Za-z]{1,7}", letters):
        raise ValueError("not a cell's address")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


class _StringsScan:
    """The sizes of the long ones among the texts that an xlsx keeps in one list, by their number in it."""

    def __init__(self) -> None:
        self.long: dict[int, int] = {}
        self._number, self._size = -1, 0

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag.rpartition(":")[2] == "si":
            self._number, self._size = self._number + 1, 0

    def text(self, text: str) -> None:
        self._size += len(text.encode())
        if self._size > SHORT_TEXT:
            self.long[self._number] = self._size


class _XlsxScan:
    def __init__(self, extent: WorkbookSize, percent_styles: set[str], long_strings: dict[int, int]) -> None:
        self.sheet = Sheet()
        self._workbook_size, self._percent_styles, self._long_strings = extent, percent_styles, long_strings
        self._texts: list[str] = []
        self.text = self._texts.append
        self._row = self._column = -1
        self._cell: _Attributes = {}

    def end_cell(self) -> None:
        if (kind := self._cell.get("t", "n")) != "n":
            text = "".join(self._texts).strip()
            listed = kind == "s" and text.isdecimal()
            self._workbook_size.text(self._long_strings.get(int(text), 0) if listed else len(text.encode()))
        self._texts.clear()

    def start(self, tag: str, attributes: _Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("c", "row", "extLst"):
            self.end_cell()
        if tag == "c":
            self._cell = attributes
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]) - 1, _column(letters)
            else:
                self._column += 1
        elif tag in ("v", "is"):
            self._workbook_size.cell(self._row, self._column)
            if self._cell.get("t") == "e":
                self.sheet.errors.append((self._row, self._column))
            elif self._cell.get("s", "0") in self._percent_styles:
                self.sheet.percent.append((self._row, self._column))
        elif tag == "row":
            self._row, self._column, self._cell = int(attributes.get("r", self._row + 2)) - 1, -1, {}
        elif tag == "f" and self._cell and self._cell.get("t", "n") == "n":
            self.sheet.uncomputed.append((self._row, self._column))
        elif tag == "extLst":  # Its rules have formulas of their own.
            self._cell = {}


class _OdsScan:
    """All sheets at once, as python-calamine loads them so. One element can stand for many rows or cells."""

    def __init__(self, path: Path, extent: WorkbookSize) -> None:
        self._workbook_size = extent
        self._copies = self._size = 0
        self.sheets: dict[str, Sheet] = {}
        self._path, self._sheet = path, Sheet()
        self._rows = range(0)
        self._column = self._width = self._cells = self._earlier = 0

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag == "text:s":
            self._grow(max(int(attributes.get("text:c", 1)), 0))
        elif tag in ("text:p", "text:tab", "text:line-break"):
            self._grow(1)
        elif tag == "table:table":
            self._workbook_size.end_sheet()
            self._sheet = self.sheets[attributes.get("table:name", "")] = Sheet()
            self._rows, self._width, self._earlier, self._cells = range(0), 0, self._earlier + self._cells, 0
        elif tag == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "rows-repeated"))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(self._column, self._column + _count(attributes, "columns-repeated"))
            self._column, self._copies, self._size = columns.stop, len(columns) * len(self._rows), 0
            self.text(attributes.get("office:string-value", ""))
            if self._copies > 1:
                self.text(attributes.get("table:formula", ""))
            if any(key.endswith(("value", "value-type", ":formula")) for key in attributes):
                self._note(columns, attributes)

    def text(self, text: str) -> None:
        self._grow(len(text.encode()))

    def _grow(self, size: int) -> None:
        """The text of the present cell comes in pieces."""
        before, self._size = self._size, self._size + size
        if self._size > SHORT_TEXT:
            self._workbook_size.text(self._size - excess(before), self._copies)

    def _note(self, columns: range, attributes: _Attributes) -> None:
        self._width = max(self._width, columns.stop)
        self._cells = self._rows.stop * self._width
        check_table_size(self._path, self._rows.stop, self._width, MOST_CELLS - self._earlier)
        self._workbook_size.cell(self._rows.start, columns.start, len(self._rows), len(columns))
        places = ((row, column) for row in self._rows for column in columns)
        kind = attributes.get("office:value-type")
        if attributes.get("calcext:value-type") == "error":
            self._sheet.errors += places
        elif kind == "percentage":
            self._sheet.percent += places
        elif "table:formula" in attributes and kind is None:
            self._sheet.uncomputed += places
        down, across = _count(attributes, "rows-spanned"), _count(attributes, "columns-spanned")
        if down * across > 1:
            top, left = self._rows.start, columns.start
            self._sheet.merged.append(((top, left), (top + down - 1, left + across - 1)))


def _count(attributes: _Attributes, what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}", 1)))
