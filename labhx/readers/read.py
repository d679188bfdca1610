"""Reading a data file of any kind as a table."""

from collections.abc import Collection
from pathlib import Path

from labhx.readers.formats import read_special
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import read_text


def read_table(path: Path | str, options: ReadOptions | None = None, expected: Collection[str] | None = None) -> Table:
    """The table in the file `path`. Whatever `options` do not state is detected, as docs/files.md describes.

    `expected` may name the columns that will be asked for, which makes a long text quicker to read.
    """
    path, options = Path(path), options or ReadOptions()
    table = read_special(path, options)
    return read_text(path, options, expected) if table is None else table
