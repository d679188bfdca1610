"""Cards in, an exchanger out: rating, sizing and comparing. See docs/design.md."""

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from labhx.design.outcome import Outcome

__all__ = ["rate", "size"]


def rate(design: str | PathLike[str]) -> "Outcome":
    """The outlets, duty and Δp of the exchanger in a design file, with their 95 % intervals."""
    from labhx.design.study import study

    return study(design, sizing=False)


def size(design: str | PathLike[str]) -> "Outcome":
    """The dimensions that meet a design file's [size] table, and the rating of that exchanger."""
    from labhx.design.study import study

    return study(design, sizing=True)
