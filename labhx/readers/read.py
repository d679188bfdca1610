"""Reading a data file of any kind as a table."""

from collections.abc import Collection
from importlib import import_module
from pathlib import Path

from labhx.readers.file_types import detect_file_type
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table
from labhx.readers.text import read_text


def read_table(path: Path | str, options: ReadOptions | None = None, expected: Collection[str] | None = None) -> Table:
    """The table in the file `path`. Whatever `options` do not state is detected, as docs/reference/files.md describes.

    `expected` may name the columns that will be asked for, which makes a long text quicker to read.
    """
    path, options = Path(path), options or ReadOptions()
    file_type = options.file_type or detect_file_type(path)
    if file_type == "text":
        return read_text(path, options, expected)
    table: Table = import_module(f"labhx.readers.formats.{file_type}").read(path, options)
    return table
