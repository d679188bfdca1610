"""Telling a file's type from its first bytes, and handing it to its reader."""

import importlib
import re
from pathlib import Path

from labhx.readers.options import ReadOptions
from labhx.readers.table import Table

_HEAD = 1 << 17
"""Enough for the channel list of a full BenchLink mainframe, in UTF-16."""

_BINARY = {b"PK\x03\x04": "workbook", b"\xd0\xcf\x11\xe0": "workbook", b"PAR1\x15": "parquet"}
_TDMS = re.compile(rb"TDS[mh].{4}(?:[\x68\x69]\x12\0\0|\0\0\x12[\x68\x69])", re.DOTALL)
_FIRST_WORDS = {
    "lvm": rb"LabVIEW Measurement[\t,; ]*[\r\n]",
    "toa5": rb'"?TOA5"?[,;\t]',
    "yokogawa": rb'"?(?:YREC|DAQSTANDARD|SMARTDAC\+ STANDARD|Universal Viewer)"?[,;\t\r\n]',
}
BENCHLINK_HEADER = r'"?Scan(?:"?[,;\t]"?(?:Time"?[,;\t]"?)?\d{3,4}\b| Sweep Time)'


def read_special(path: Path, options: ReadOptions) -> Table | None:
    """The table in `path`, or None if the file is plain delimited text. The name's ending plays no part."""
    kind = options.file_type or _file_type(path)
    if kind == "text":
        return None
    # Each module bears its type's name, and brings its library with it.
    return importlib.import_module(f"labhx.readers.formats.{kind}").read(path, options)


def _file_type(path: Path) -> str:
    try:
        if not path.is_file():
            return "text"
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except (OSError, ValueError):
        return "text"  # The reader of text says what is wrong.
    for signature, kind in _BINARY.items():
        if head.startswith(signature):
            return kind
    if _TDMS.match(head):
        return "tdms"
    # The telling words are ASCII, and so the same in every encoding once the marks and zeros of UTF-16 are gone.
    words = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    for kind, pattern in _FIRST_WORDS.items():
        if re.match(pattern, words):
            return kind
    if b"Scan" in words and re.search(rb"(?:^|[\r\n])" + BENCHLINK_HEADER.encode(), words):
        return "benchlink"
    return "text"
