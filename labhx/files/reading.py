"""Reading a file that the user named."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from labhx.core.errors import InputError, suggest


class NoRowsError(InputError):
    """A data file is empty, or ends before its first row."""


def read_bytes(path: Path, *, most: int | None = None) -> bytes:
    """The content of `path`, of at `most` so many bytes, or an InputError that says why not."""
    with opened(path, most=most) as file:
        return file.read()


@contextmanager
def opened(path: Path, *, most: int | None = None) -> Iterator[BinaryIO]:
    """`path` open for reading. If it has more than `most` bytes or cannot be read, an InputError says so."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, but a file is needed")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a device or a pipe, but a file is needed")
        if most is not None and path.stat().st_size > most:
            raise InputError(f"{path.name} is larger than {most / 1e6:g} MB. Is it the right file?")
        file = path.open("rb")
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist.{_nearest(path)}") from None
    except PermissionError:
        raise InputError(f"{path} cannot be read. Close it in other programs and check its permissions") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}") from None
    with file:
        try:
            yield file
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror or error}") from None


def is_litter(name: str) -> bool:
    """Whether a program or the system keeps this file for itself, as Excel does beside an open workbook."""
    return name.startswith(("~$", ".~lock.", "._")) or name.lower() in ("thumbs.db", "desktop.ini", ".ds_store")


def relative_name(path: Path, folder: Path) -> str:
    """`path` as seen from `folder`, with forward slashes; in full if it is on another drive."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()


def _nearest(path: Path) -> str:
    try:
        hint = suggest(path.name, [other.name for other in path.parent.iterdir() if other != path])
    except OSError:
        return ""
    return hint if "Did you mean" in hint else ""
