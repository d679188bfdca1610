"""Cards in, an exchanger out: rating, sizing and comparing. See docs/how-to/design.md."""

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from labhx.design.outcome import Outcome
    from labhx.library.card import Card

__all__ = ["rate", "size"]


def rate(
    design: str | PathLike[str],
    *,
    library: str | PathLike[str] | None = None,
    card: "str | PathLike[str] | Card | None" = None,
) -> "Outcome":
    """The outlets, duty and Δp of the exchanger in a design file, with their 95 % intervals.

    `library` replaces the folder in which the design finds cards by name. `card` serves the streams that name none.
    """
    from labhx.design.study import study

    return study(design, library, card, sizing=False)


def size(
    design: str | PathLike[str],
    *,
    library: str | PathLike[str] | None = None,
    card: "str | PathLike[str] | Card | None" = None,
) -> "Outcome":
    """The dimensions that meet a design file's [size] table, and the rating of that exchanger.

    `library` replaces the folder in which the design finds cards by name. `card` serves the streams that name none.
    """
    from labhx.design.study import study

    return study(design, library, card, sizing=True)
