"""Reading a data file of any kind as a table."""

from pathlib import Path

from labhx.storage.formats import read_special
from labhx.storage.options import ReadOptions
from labhx.storage.table import Table
from labhx.storage.text import read_text


def read_table(path: Path | str, options: ReadOptions | None = None) -> Table:
    """The table in the file `path`. Whatever `options` do not state is detected, as docs/files.md describes."""
    path, options = Path(path), options or ReadOptions()
    table = read_special(path, options)
    return read_text(path, options) if table is None else table
