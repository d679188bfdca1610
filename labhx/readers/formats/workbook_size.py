"""What a workbook's cells would cost in memory, counted before it is spent."""

from pathlib import Path

from labhx.core.errors import InputError
from labhx.readers.formats.checks import check_long_text, check_table_size, excess
from labhx.readers.formats.sheets import MOST_CELLS, address

_MOST_EMPTY = 500_000
"""The most empty cells that stray cells far from the table may add to a workbook's sheets."""
_ROW = 5
"""A row costs as much as so many cells."""
_SPARSEST = 100
"""A table may have up to so many cells for each one that is filled."""


class WorkbookSize:
    """Readers hold the whole rectangle from A1 to the last cell, and a copy of a text for each cell that shows it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._empty = self._text = 0
        self._begin_sheet()

    def _begin_sheet(self) -> None:
        self.height = self.width = self._filled = self._used_rows = 0
        self._last_row = -1
        self._used_columns: set[int] = set()

    def cell(self, row: int, column: int, down: int = 1, across: int = 1) -> None:
        """A filled cell, counted from 0, which may stand for several."""
        if row + down > self.height or column + across > self.width:
            self.height, self.width = max(self.height, row + down), max(self.width, column + across)
            check_table_size(self._path, self.height, self.width, MOST_CELLS)
        if row != self._last_row:
            self._last_row, self._used_rows = row, self._used_rows + down
        self._filled += 1
        self._used_columns.add(column)
        if across > 1:
            self._used_columns.update(range(column, column + across))

    def text(self, size: int, cells: int = 1) -> None:
        """A text of `size` bytes in so many cells."""
        self._text += excess(size) * cells
        check_long_text(self._path, self._text)

    def end_sheet(self) -> None:
        table = min(2 * self._used_rows * (len(self._used_columns) + _ROW), _SPARSEST * self._filled)
        self._empty += max(self.height * (self.width + _ROW) - table, 0)
        if self._empty > _MOST_EMPTY:
            raise InputError(
                f"{self._path.name} has a sheet that reaches to {address((self.height - 1, self.width - 1))}, and is "
                "nearly empty. Delete stray cells far from the table"
            )
        self._begin_sheet()
