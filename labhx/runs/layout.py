"""The names in a run's folder, and writing a file there so that it survives a power cut."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from labhx.core.arrays import Array
from labhx.core.signals import Statuses

FORMAT = 1
HEAD, EVENTS, END = "run.json", "events.jsonl", "end.json"
OPEN, SEALED = ".arrows", ".parquet"


class Samples(NamedTuple):
    """`times` are seconds since the run's start. `values` and `status` have the shape (channel, sample)."""

    times: Array
    values: Array
    status: Statuses

    def between(self, first: int, stop: int | None) -> "Samples":
        """A view of the samples from one index up to another."""
        return Samples(self.times[first:stop], self.values[:, first:stop], self.status[:, first:stop])


def is_run(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is the folder of a run."""
    try:
        return (Path(path) / HEAD).is_file()
    except (OSError, ValueError):
        return False


def stem(number: int, stream: str) -> str:
    """A file name that every system allows, whatever the instrument is called."""
    return f"{number}-{re.sub('[^A-Za-z0-9]+', '-', stream)[:40]}".rstrip("-")


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all, and then survives a power cut."""
    part = path.with_name(f".{path.name}.part")
    try:
        with part.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    finally:
        with suppress(OSError):
            part.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Put a folder's entries on disk. Windows and some network drives have no call for it."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
