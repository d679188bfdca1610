"""Correlations from the literature, behind the same interface as the laws of a card.

Each file here that has a tuple `LAWS` adds those laws.
"""

import pkgutil
from importlib import import_module

from labhx.core.errors import InputError, suggest
from labhx.laws import Law

__all__ = ["PUBLISHED", "published"]


def _found() -> dict[str, Law]:
    laws: dict[str, Law] = {}
    for file in pkgutil.iter_modules(__path__):
        for law in getattr(import_module(f"{__name__}.{file.name}"), "LAWS", ()):
            if laws.setdefault(law.name, law) is not law:
                raise RuntimeError(f'{__name__} has two laws named "{law.name}"')
    return laws


_LAWS = _found()
PUBLISHED = tuple(_LAWS)
"""The names that `published` knows."""


def published(name: str) -> Law:
    """The published law of this name."""
    if (law := _LAWS.get(name.strip().casefold())) is None:
        raise InputError(f'There is no published correlation "{name[:80]}".{suggest(name, PUBLISHED)}')
    return law
