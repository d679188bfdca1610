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


def identifiers(
    names: Iterable[str], reserved: Collection[str] = (), suffixes: Collection[str] = (), escaped: str = "law_{}"
) -> dict[str, str]:
    """A distinct identifier for each name, even with one of `suffixes` added. A name that is one already keeps it.

    A `reserved` word is changed to the pattern `escaped`. No identifier begins with "_" or has two in a row, so an
    export may use such names for its own parts.
    """
    wanted = {name: identifier(name) for name in names}
    taken, given = set(reserved), {}
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        stem = escaped.format(wanted[name]) if wanted[name] in reserved or wanted[name][0].isdigit() else wanted[name]
        stem = f"x{stem}" if stem[0].isdigit() else stem
        choice, count = stem, 1
        while (family := {choice, *(choice + suffix for suffix in suffixes)}) & taken:
            count += 1
            choice = f"{stem.rstrip('_')}_{count}"
        taken |= family
        given[name] = choice
    return given


def identifier(name: str) -> str:
    """The letters and digits of `name` in ASCII, with "_" for whatever stands between them."""
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain(name)))[:48] or "law"
