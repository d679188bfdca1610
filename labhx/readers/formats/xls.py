"""Workbooks of Excel 97 to 2003.

They are read with xlrd. It shows their formats and errors, which python-calamine does not, and on a damaged file it
raises an exception where python-calamine can end the process.
"""

import io
from datetime import timedelta
from pathlib import Path

import xlrd
import xlrd.compdoc

from labhx.readers.formats.sheets import Sheet, cell, is_percent
from labhx.readers.formats.workbook_size import WorkbookSize
from labhx.readers.formats.zipped import encrypted


class XlsBook:
    def __init__(self, path: Path, content: bytes) -> None:
        self._workbook_size = WorkbookSize(path)
        if "EncryptedPackage".encode("utf-16-le") in content:  # An xlsx with a password has the wrapping of an xls.
            raise encrypted(path)
        _check_chains(content)
        try:
            self._book = xlrd.open_workbook(
                file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise encrypted(path) from None
            raise
        self.visible = {name: not self._book.sheet_by_name(name).visibility for name in self._book.sheet_names()}

    def load(self, name: str) -> Sheet:
        book, source = self._book, self._book.sheet_by_name(name)
        for row in range(source.nrows):
            for column, value in enumerate(source.row_values(row)):
                if value != "":
                    self._workbook_size.cell(row, column)
                    if isinstance(value, str):
                        self._workbook_size.text(len(value.encode(errors="replace")))
        height, width = self._workbook_size.height, self._workbook_size.width
        self._workbook_size.end_sheet()
        percent = [
            style.format_key in book.format_map and is_percent(book.format_map[style.format_key].format_str or "")
            for style in book.xf_list
        ]
        sheet = Sheet(rows=[[None] * width for _ in range(height)])
        sheet.merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in source.merged_cells]
        for row in range(height):
            for column, item in enumerate(source.row(row)[:width]):
                value = item.value
                if item.ctype == xlrd.XL_CELL_ERROR:
                    sheet.errors.append((row, column))
                    continue
                if item.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                elif item.ctype == xlrd.XL_CELL_DATE and abs(value) < 2e6:
                    # Days before March 1900 are durations, not dates.
                    value = timedelta(days=value) if value < 61 else xlrd.xldate_as_datetime(value, book.datemode)
                elif item.ctype == xlrd.XL_CELL_NUMBER and percent[item.xf_index]:
                    sheet.percent.append((row, column))
                sheet.rows[row][column] = cell(value)
        return sheet


def _check_chains(content: bytes) -> None:
    """xlrd would follow a circular chain of short sectors for ever."""
    following = xlrd.compdoc.CompDoc(content, logfile=io.StringIO()).SSAT
    reached: dict[int, int] = {}
    for first in range(len(following)):
        sector = first
        while 0 <= sector < len(following) and sector not in reached:
            reached[sector] = first
            sector = following[sector]
        if reached.get(sector) == first:
            raise ValueError("a chain of sectors is circular")
