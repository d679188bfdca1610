"""The error for bad input, and the means to say where it is and how to mend it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something that the user wrote or supplied is wrong. The message names the place and the fix."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before each line of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).splitlines())) from None


def suggest(word: str, choices: Iterable[str], *, listed: int = 12) -> str:
    """A sentence, with a leading space, that offers the nearest of `choices`, or else lists them."""
    options = list(dict.fromkeys(choices))
    folded = {option.casefold(): option for option in reversed(options)}
    near = difflib.get_close_matches(word.casefold()[:200], folded, n=1, cutoff=0.6)
    if near:
        return f' Did you mean "{folded[near[0]]}"?'
    if not options:
        return ""
    more = f" and {len(options) - listed} more" if len(options) > listed else ""
    return " Choose from " + ", ".join(f'"{option}"' for option in options[:listed]) + more + "."
