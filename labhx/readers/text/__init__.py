"""Delimited text, and the layout of a table among titles, notes and totals."""

from labhx.files.encodings import decode
from labhx.readers.text.delimited import read_text
from labhx.readers.text.sheets import table_from_rows

__all__ = ["decode", "read_text", "table_from_rows"]
