"""A user's text made fit to show."""

import unicodedata

_JOINERS = "\u200c\u200d"
"""Invisible, but part of the spelling in Persian and other scripts."""
_SPELLED = {
    "Δ": "d", "ε": "eps", "λ": "lambda", "ṁ": "m", "−": "-", "–": "-", "·": "*", "×": "x", "±": "+/-", "…": "...",
    "°": "deg", "≤": "<=", "≥": ">=",
}  # fmt: skip


def printable(text: str, most: int | None = None) -> str:
    """On one line of at most `most` letters, without the control codes that steer a terminal or break a file."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() or c in _JOINERS or unicodedata.category(c) == "Zs" else " " for c in text)
    return text if most is None or len(text) <= most else text[: most - 1] + "…"


def spelled(letter: str) -> str:
    """A letter in ASCII: ζ as zeta."""
    name = unicodedata.name(letter, "")
    greek = name.split(" WITH ")[0].split()[-1].lower() if name.startswith("GREEK") else ""
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SPELLED.get(letter) or greek or plain or "?"


def encodable(text: str, encoding: str) -> str:
    """`text` with the letters that `encoding` lacks spelled out, as for a cp1252 console."""
    return text if text.isascii() else "".join(c if c.encode(encoding, "ignore") else spelled(c) for c in text)
