"""Results go to standard output; warnings and errors go to standard error."""

import codecs
import sys
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from labhx.api import Result

_SPELLED = {"−": "-", "·": "*", "×": "x", "±": "+/-", "…": "...", "ṁ": "m", "°": "deg", "≤": "<=", "≥": ">="}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Write what the console's code page lacks in plain letters: ζ as zeta."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SPELLED.get(letter) or greek or plain or "?", error.start + 1


codecs.register_error("labhx.spell", _spell)


def _printable(message: str) -> str:
    """Control characters from a user's file do not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in message)


def say(message: str) -> None:
    print(_printable(message))


def complain(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def show(result: "Result", folder: Path) -> None:
    from rich.console import Console

    from labhx.report.summary import summary

    Console(highlight=False).print(summary(result))
    for reference in result.references:
        say(reference.verdict)
    for warning in result.warnings:
        complain(f"Warning: {warning}")
    for fit in result.fits.values():
        for warning in fit.warnings:
            complain(f'Warning for the fit "{fit.name}": {warning}')
    for failure in result.failures.values():
        complain(f"{result.path.name}: {failure}")
    report = folder / "report.html"
    print(f"\nReport: {report}" if report.exists() else f"\nResults: {folder}")
