"""Turning the code's own words into Markdown."""

import inspect
import re
from collections.abc import Iterable, Sequence


def prose(text: str | None) -> str:
    """Text on one line. Markdown's own characters are escaped outside backticks, and a page's path becomes a link."""
    parts = " ".join((text or "").split()).split("`")
    parts[::2] = [re.sub(r"([*\[\]])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return re.sub(r"docs/([\w/-]+\.md)", r"[\1](../\1)", "`".join(parts))


def paragraphs(docstring: str | None) -> list[str]:
    """The paragraphs of a docstring. An indented one is an example, and stays as it is."""
    blocks = inspect.cleandoc(docstring or "").split("\n\n")
    return [block if block.startswith("    ") else prose(block) for block in blocks]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) if lines[1:] else ""


def either(words: Iterable[str]) -> str:
    """Alternatives, as in "a, b or c"."""
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} or {last}" if first else last
