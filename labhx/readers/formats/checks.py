"""The checks that the readers share: on damage, on size, and on the choice of a sheet or group."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from labhx.core.errors import InputError
from labhx.files import limits

_MOST_VALUES = 500_000_000
SHORT_TEXT = 100
"""The bytes of a cell's text that do not count towards `_MOST_LONG_TEXT`."""
_MOST_LONG_TEXT = 20_000_000


@contextmanager
def explaining_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure on a broken file into a message. Such failures are of no fixed type."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in a Rust library is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{path.name} is damaged, cut short or not {kind}. "
            "Copy it again, or save it again from the program that wrote it"
        ) from error


def check_table_size(path: Path, rows: int, columns: int, most: int = _MOST_VALUES) -> None:
    """Refuse a table before memory is spent on it."""
    if columns > limits.MOST_COLUMNS:
        raise InputError(f"{path.name} has more than {limits.MOST_COLUMNS} columns. Each reading needs its own row")
    if rows * columns > most:
        raise InputError(
            f"{path.name} spans {rows} rows by {columns} columns, and the limit is {most} cells. "
            "Delete stray cells far from the table, or split the file"
        )


def check_unpacked(path: Path, size: int) -> None:
    if size > limits.MOST_UNPACKED:
        raise InputError(f"{path.name} unpacks to more than {limits.MOST_UNPACKED / 1e6:g} MB. Split it into parts")


def excess(size: int) -> int:
    return max(size - SHORT_TEXT, 0)


def check_long_text(path: Path, size: int) -> None:
    """A file stores a repeated text once, but each of its cells takes a copy. `size` sums their `excess`."""
    if size > _MOST_LONG_TEXT:
        raise InputError(
            f"{path.name} has more than {_MOST_LONG_TEXT / 1e6:g} MB of long texts in its cells. "
            "Delete the column that has them, or save the table as CSV"
        )


def named_sheet(path: Path, word: str, names: Sequence[str], wanted: str | int) -> str:
    """The sheet or group that `wanted` names, or numbers from 1."""
    if isinstance(wanted, int) and 1 <= wanted <= len(names):
        return names[wanted - 1]
    text = str(wanted)
    if text in names:
        return text
    loose = [name for name in names if name.strip().casefold() == text.strip().casefold()]
    if len(loose) == 1:
        return loose[0]
    raise InputError(f'{path.name} has no {word} "{wanted}". Set sheet in [data] to one of {_listed(names)}')


def only_sheet(path: Path, word: str, names: Sequence[str]) -> str:
    """The one sheet or group with data, of those in `names`."""
    if not names:
        raise InputError(f"{path.name} has no {word} with data")
    if len(names) > 1:
        raise InputError(
            f'{path.name} has data in several {word}s: {_listed(names)}. Choose one in [data], as sheet = "{names[0]}"'
        )
    return names[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:60]}"' for name in names[:30]) + (" and more" if len(names) > 30 else "")
