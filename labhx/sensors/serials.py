"""When two serial numbers are the same, however each was typed or pasted."""

import re
import unicodedata
from functools import lru_cache

_HYPHENS = "\N{MINUS SIGN}\N{SOFT HYPHEN}\N{HYPHEN BULLET}\N{MODIFIER LETTER MINUS SIGN}"
_LOOKALIKES = str.maketrans("oilавекмнорстхαβεκμνορτχ", "011abekmh0pctxabekmn0ptx")


def plain_serial(serial: str) -> str:
    """In lower case, without invisible characters, and with one hyphen for any dash and one space for any spaces."""
    text = unicodedata.normalize("NFKC", serial).casefold()
    text = "".join("-" if c in _HYPHENS or unicodedata.category(c) == "Pd" else c for c in text)
    text = "".join(c for c in text if c.isspace() or unicodedata.category(c) not in ("Cf", "Cc"))
    return re.sub(" ?-[- ]*", "-", " ".join(text.split()))


@lru_cache(maxsize=4096)
def loose_serial(serial: str) -> str:
    """A form that is the same for serial numbers that differ only in punctuation, leading zeros or similar letters."""
    text = "".join(filter(str.isalnum, plain_serial(serial))).translate(_LOOKALIKES)
    return re.sub(r"(?<!\d)0+", "", text)
