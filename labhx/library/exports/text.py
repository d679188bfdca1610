"""A user's text made harmless: as a comment in any language, and as an identifier."""

import re
import textwrap
import unicodedata
from collections.abc import Collection, Iterable

_SPELLED = {"−": "-", "–": "-", "·": "*", "×": "x", "±": "+/-", "°": "deg", "≤": "<=", "≥": ">=", "ß": "ss"}
_SPELLED |= {"²": "^2", "³": "^3", "½": "(1/2)", "Δ": "d", "µ": "u", "ṁ": "mdot", "’": "'"}


def plain(text: str) -> str:
    """One line of printable ASCII, with ζ as zeta."""
    return " ".join("".join(map(_letter, text)).split())


def _letter(letter: str) -> str:
    if letter in _SPELLED:
        return _SPELLED[letter]
    if not letter.isprintable():
        return " "
    if (name := unicodedata.name(letter, "")).startswith("GREEK"):
        return name.split(" WITH ")[0].split()[-1].lower().replace("lamda", "lambda")
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or f"<U+{ord(letter):04X}>"


def wrapped(lines: Iterable[str]) -> list[str]:
    return [
        part
        for line in lines
        for part in textwrap.wrap(plain(line), 108, subsequent_indent="  ", break_on_hyphens=False) or [""]
    ]


def identifiers(names: Iterable[str], reserved: Collection[str], suffixes: Collection[str]) -> dict[str, str]:
    """A distinct identifier for each name, even with one of `suffixes` added. A name that is one already keeps it."""
    wanted = {name: "_".join(re.findall(r"[A-Za-z0-9]+", plain(name)))[:48] or "law" for name in names}
    taken, given = set(reserved), {}
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        stem = f"law_{wanted[name]}" if wanted[name][0].isdigit() or wanted[name] in reserved else wanted[name]
        choice, count = stem, 1
        while (family := {choice, *(choice + suffix for suffix in suffixes)}) & taken:
            count += 1
            choice = f"{stem}_{count}"
        taken |= family
        given[name] = choice
    return given
