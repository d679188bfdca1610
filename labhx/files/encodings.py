"""From bytes to text: Unicode with or without a mark, or a code page."""

import codecs
import re
from pathlib import Path

from labhx.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PAGES = ("cp1252", "cp850", "mac-roman", "cp1250", "cp1251", "cp932", "gbk", "cp949")
"""In order of preference where several read equally well."""

_LIKELY = [
    (re.compile(pattern), weight)
    for pattern, weight in (
        (r"[°º] ?[CFKС](?![a-z])|℃|[µμ](?:[mVAsSgΩ]|Pa)(?![a-z])|(?:m|ft|in|s)[²³]| ± ?\d", 3),
        (r"(?<=[A-Za-z])[äöüßéèêàçñáíóúãõåøæ]|[ÄÖÜÉäöüé](?=[a-z]{2})", 1),
        (r"(?<=[а-яА-Я]{2})[а-я]", 1),
        (r"(?<=\d)\u00a0(?=\d)|[ぁ-ヶ]", 1),
        (r"[\x80-\x9f\u2500-\u259f\ue000-\uf8ff\ufffd]", -3),
        (r"[A-Za-z][а-яА-Я]|[а-яА-Я][A-Za-z]|[À-ÿ]{3}|[a-z][À-Þ„”‚†‡ˆ‰][a-z]", -1),
    )
]


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 come, as a rule, from an edit in a Windows program."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


LENIENT = "labhx-stray-bytes"
codecs.register_error(LENIENT, _stray_bytes)


def detect_encoding(path: Path, sample: bytes, stated: str | None = None) -> str:
    """The encoding of a file that starts with `sample`."""
    if stated:
        try:
            name = codecs.lookup(stated).name
            "a".encode(name)
            if name in ("idna", "punycode") or "escape" in name:
                raise LookupError
        except (LookupError, ValueError):
            raise InputError(f'encoding = "{stated}" is not known. Try "utf-8", "utf-16" or "cp1252"') from None
        return _wide(sample) or name if name in ("utf-16", "utf-32") else name
    for mark, name in _MARKS:
        if sample.startswith(mark):
            return name
    if wide := _wide(sample):
        return wide
    start = sample[:4096].rstrip(b"\0")
    if sample.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"\x1f\x8b")) or (
        len(re.findall(rb"[\x01-\x08\x0e-\x19]|\0+", start)) > 2 + len(start) / 50
    ):
        raise InputError(f"{path.name} is not text, nor another kind of data file that can be read. Save it as CSV")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return code_page(sample)
    return "utf-8"


def _wide(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of its digits and separators lie."""
    start = sample[:4096].rstrip(b"\0")
    if len(start) < 4 or b"\0" not in start or start.startswith(tuple(mark for mark, _ in _MARKS)):
        return None
    zero = tuple(2 * start[at::4].count(0) > len(start[at::4]) for at in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zero[0], zero[1], zero[2], zero[3]))


def code_page(content: bytes) -> str:
    """The code page in which `content` reads most like words and units. UTF-8 with a few bad bytes stays UTF-8."""
    sample = b"\n".join([line[:4000] for line in content[:1_000_000].splitlines() if not line.isascii()][:50])
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[°µ²³Δäöüé]", as_utf8)) >= max(1, as_utf8.count("\ufffd")):
        return "utf-8"

    def score(page: str) -> int:
        text = sample.decode(page, "replace")
        return sum(weight * len(pattern.findall(text)) for pattern, weight in _LIKELY)

    return max(_PAGES, key=score)


def decode(path: Path, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """`content` as text without a byte-order mark, and the name of its encoding."""
    name = detect_encoding(path, content, encoding)
    try:
        # Not final: a file may be cut inside a character.
        text = codecs.getincrementaldecoder(name)("strict" if encoding else LENIENT).decode(content)
    except UnicodeError:
        raise wrong_encoding(path, name) from None
    return text.lstrip("\ufeff"), name


def wrong_encoding(path: Path, encoding: str) -> InputError:
    return InputError(f'{path.name} is not in the encoding "{encoding}". Correct or remove `encoding` in [data]')
