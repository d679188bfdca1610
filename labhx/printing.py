"""A user's text made fit to show."""

import unicodedata

_JOINERS = "\u200c\u200d"
"""Invisible, but part of the spelling in Persian and other scripts."""


def printable(text: str, most: int | None = None) -> str:
    """On one line of at most `most` letters, without the control codes that steer a terminal or break a file."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() or c in _JOINERS or unicodedata.category(c) == "Zs" else " " for c in text)
    return text if most is None or len(text) <= most else text[: most - 1] + "…"
