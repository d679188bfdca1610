"""JSON files. One that is read may be damaged, or may be something else altogether."""

import json
from pathlib import Path
from typing import Any

_MOST_BYTES = 20_000_000
_MOST_VALUES = 1_000_000
_MOST_DIGITS = 200


def read_json(path: Path) -> Any:
    """The content of the file. Raises OSError, or ValueError as `parse_json` does."""
    with path.open("rb") as file:
        return parse_json(file.read(_MOST_BYTES + 1))


def parse_json(text: bytes) -> Any:
    """Raises ValueError for what is not JSON, and for more of it than labhx ever writes."""
    if len(text) > _MOST_BYTES or sum(map(text.count, (b",", b"[", b"{"))) > _MOST_VALUES:
        raise ValueError("it is too large")
    try:
        return _DECODER.decode(text.decode(json.detect_encoding(text)))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def json_bytes(content: object) -> bytes:
    """The content of a results file. NaN is refused, since JSON has none."""
    return json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"


def _whole_number(digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise ValueError("a number is too long")
    return int(digits)


_DECODER = json.JSONDecoder(parse_int=_whole_number)
