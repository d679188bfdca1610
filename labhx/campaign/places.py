"""How messages name a place in a campaign file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from labhx.core.errors import InputError


def key_place(place: str, key: str) -> str:
    """The name of a key of the table at `place`: "[hot] dp", "[[station]] 2 wall" or "[hot] flow.bore"."""
    return f"{place} {key}" if re.search(r"\]( \d+)?$", place) else f"{place}.{key}"


@contextmanager
def subject(place: str) -> Iterator[None]:
    """Like `at`, but a message that begins with a verb ("names the column …") continues the place as a sentence."""
    try:
        yield
    except InputError as error:
        joint = " " if str(error).startswith(("names ", "uses ", "needs ", "has ", "is ")) else ": "
        raise InputError(f"{place}{joint}{error}") from None
