"""Delimited text, and the layout of a table among titles, notes and totals."""

from labhx.storage.text.delimited import read_text
from labhx.storage.text.encodings import decode
from labhx.storage.text.sheets import table_from_rows

__all__ = ["decode", "read_text", "table_from_rows"]
