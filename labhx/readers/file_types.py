"""The kinds of data file, and how the first bytes of a file tell them apart. The ending of its name plays no part.

To add a kind, give it a line in `_SIGNATURES`, and a module of the same name in `formats/` with a function
`read(path, options)`. That module, and with it its library, is imported only when such a file is read.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

BENCHLINK_HEADER = r'"?Scan(?:"?[,;\t]"?(?:Time"?[,;\t]"?)?\d{3,4}\b| Sweep Time)'
_HEAD = 1 << 17
"""The bytes that are looked at: enough for the channel list of a full BenchLink mainframe, in UTF-16."""

_Signature = Callable[[bytes], object]


def _first_bytes(pattern: bytes) -> _Signature:
    return lambda head: re.match(pattern, head, re.DOTALL)


def _first_words(pattern: bytes) -> _Signature:
    return lambda head: re.match(pattern, _as_ascii(head))


def _has_benchlink_header(head: bytes) -> object:
    words = _as_ascii(head)
    return b"Scan" in words and re.search(rb"(?:^|[\r\n])" + BENCHLINK_HEADER.encode(), words)


def _as_ascii(head: bytes) -> bytes:
    """Without byte-order marks and the zeros of UTF-16, ASCII words are the same in every encoding."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")


_SIGNATURES: dict[str, _Signature] = {
    "workbook": _first_bytes(rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    "parquet": _first_bytes(rb"PAR1\x15"),
    "tdms": _first_bytes(rb"TDS[mh].{4}(?:[\x68\x69]\x12\0\0|\0\0\x12[\x68\x69])"),
    "lvm": _first_words(rb"LabVIEW Measurement[\t,; ]*[\r\n]"),
    "toa5": _first_words(rb'"?TOA5"?[,;\t]'),
    "yokogawa": _first_words(rb'"?(?:YREC|DAQSTANDARD|SMARTDAC\+ STANDARD|Universal Viewer)"?[,;\t\r\n]'),
    "benchlink": _has_benchlink_header,
}
"""The first that fits decides. A file that fits none is "text"."""

if TYPE_CHECKING:
    FileType = str
else:
    FileType = Literal[("text", *_SIGNATURES)]


def detect_file_type(path: Path) -> str:
    try:
        if not path.is_file():
            return "text"
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except (OSError, ValueError):
        return "text"  # The reader of text says what is wrong.
    return next((name for name, fits in _SIGNATURES.items() if fits(head)), "text")
