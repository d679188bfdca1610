"""Correlations from the literature, behind the same interface as the laws of a card. See docs/published.md."""

from labhx.core.errors import InputError, suggest
from labhx.library.correlation import Correlation
from labhx.library.published import banks, bodies, free, phase_change, pipes, plates, rods

__all__ = ["PUBLISHED", "published"]

_LAWS = {law.name: law for family in (plates, rods, pipes, bodies, banks, free, phase_change) for law in family.LAWS}
PUBLISHED = tuple(_LAWS)
"""The names that `published` knows."""


def published(name: str) -> Correlation:
    """The published law of this name."""
    if (law := _LAWS.get(name.strip().casefold())) is None:
        raise InputError(f'There is no published correlation "{name[:80]}".{suggest(name, PUBLISHED)}')
    return law
