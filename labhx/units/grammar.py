"""How words, exponents and fraction bars make a unit, and how numbers are written."""

import math
import re
import unicodedata

from labhx.core.errors import InputError
from labhx.units.words import UnitSize, size_of_word

LONGEST_TEXT = 200

_SIGNS = str.maketrans({"−": "-", "–": "-", "‑": "-", "º": "°", "˚": "°", "″": '"', "\u200b": None, "\ufeff": None})
_LETTERS = str.maketrans({"μ": "u", "·": "*", "⋅": "*", "∙": "*", "•": "*", "×": "*", "∕": "/"})
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_COLUMN_OF_LIQUID = re.compile(r"\b(mm|cm|m|in|ft)(?:ch(?:es)?)?[ ._]*(?:of )?(H2O|Hg|w\.?[scg]\b\.?)", re.IGNORECASE)
_DEGREES = re.compile(r"(?:°|deg(?:rees?)?)[ ._]?(?:(C)(?:elsius)?|(F)(?:ahrenheit)?|([KR]))(?![a-z])", re.IGNORECASE)
WORD = re.compile(r'(?i:[a-z]{1,2}H2O)|[^\W\d_]+|[%"]')
_EXPONENT = re.compile(r" ?(?:\^|\*\*) ?(?:\((-?[1-4])\)|(-?[1-4]))(?!\d)|(-?[1-4])(?!\d)")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?:(?:(?P<whole>\d+)[ -])?(?P<above>\d+)/(?P<below>\d+)"
    r"|(?P<digits>\d{1,3}(?: \d{3})+(?!\d)(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?:(?:[eE]| ?[x*] ?10\^)(?P<exponent>[-+]?\d+))?)",
    re.ASCII,
)


def tidy(text: str) -> str:
    """`text` with one form of each space, sign and symbol."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f'"{text[:30]}..." is longer than {LONGEST_TEXT} characters')
    text = _SUPERSCRIPT.sub(r"^\g<0>", text.translate(_SIGNS))
    text = re.sub(r"(?<=\d)(?=[¼-¾⅛-⅞])", " ", text)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).translate(_LETTERS).replace("\u2044", "/")
    return " ".join(text.split())


def join_words(text: str) -> str:
    """Tidy `text` with names such as `deg C` and `in H2O` made into single words."""
    text = _COLUMN_OF_LIQUID.sub(lambda match: match[1] + match[2].replace(".", ""), text)
    text = _DEGREES.sub(lambda match: " deg" + (match[1] or match[2] or match[3]).upper(), text)
    text = re.sub(r"\b(hr?)(?=(?:ft|m)(?:\^?2|[ KCF]))", r"\1 ", text)  # Btu/hft2F
    text = re.sub(r"^kg/cm\^?2(?= ?\(?[ga]?\)?$)", "kgf/cm2", text, flags=re.IGNORECASE)  # as on pressure gauges
    return text.replace("°", "deg").replace(" per ", "/").strip()


def size_of(text: str) -> UnitSize:
    """The size of a product of words. All that follows a `/` divides, so `W/m2 K` is W/(m² K)."""
    outer: list[tuple[UnitSize, bool]] = []
    total, below, expecting, position = UnitSize(), False, True, 0
    unreadable = InputError(f'"{text}" cannot be read as a unit. Write it like kg/s, m3/h or W/(m2 K)')
    while position < len(text):
        sign, word = text[position], WORD.match(text, position)
        position = word.end() if word else position + 1
        if word:
            factor = size_of_word(word[0], below=below or any(was_below for _, was_below in outer))
        elif sign == ")" and outer and not expecting:
            factor = total
            total, below = outer.pop()
        else:
            if sign == "(" and len(outer) < 2:
                outer.append((total, below))
                total, below, expecting = UnitSize(), False, True
            elif sign in "/*.-" and not expecting:
                below, expecting = below or sign == "/", True
            elif sign == "1" and position == 1:
                expecting = False
            elif sign != " ":
                raise unreadable
            continue
        power = 1
        if exponent := _EXPONENT.match(text, position):
            power, position = int(exponent[1] or exponent[2] or exponent[3]), exponent.end()
        total, expecting = total.times(factor, -power if below else power), False
        if not 1e-30 < total.scale < 1e30:
            raise unreadable
    if outer or expecting:
        raise unreadable
    return total


def starts_with_number(text: str) -> bool:
    return _NUMBER.match(text) is not None


def split_number(text: str) -> tuple[float, str]:
    """The finite number that tidy `text` starts with, and the rest."""
    match = _NUMBER.match(text)
    if not match:
        raise InputError(f'"{text}" does not start with a number')
    if match["digits"]:
        value = float(f"{_decimal(match['digits'])}e{match['exponent'] or 0}")
    else:
        value = int(match["whole"] or 0) + (
            int(match["above"]) / int(match["below"]) if int(match["below"]) else math.inf
        )
    if not math.isfinite(value):
        raise InputError(f'"{match[0]}" is not a finite number')
    if value > 1e100:
        raise InputError(f'"{match[0]}" is too large for a measured quantity')
    return -value if match["sign"] == "-" else value, text[match.end() :].strip()


def _decimal(digits: str) -> str:
    plain = digits.replace(" ", "").replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f'"{digits}" could be {plain} or {digits.replace(",", "")}. Write the one that you mean')
    if plain.count(".") > 1:
        raise InputError(f'"{digits}" is not a number. Write it without thousands separators, like 1050.5')
    return plain
