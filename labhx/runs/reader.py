"""Reading a run, whether it is finished, still being written, or cut short. Nothing here writes."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding
from labhx.files.jsonfile import read_json
from labhx.runs.events import DAMAGED_RUN, TORN_RUN, read_events
from labhx.runs.layout import END, EVENTS, FORMAT, HEAD, OPEN, SEALED, Samples, is_run
from labhx.runs.stream import Batches, column_names


class Run:
    """A run's folder. `events` and `finished` are as they were when it was opened; `read` sees later samples too."""

    def __init__(self, folder: Path, head: dict[str, Any]) -> None:
        self.folder = folder
        self.start = datetime.fromisoformat(head["start"]).astimezone(UTC)
        self.meta: dict[str, Any] = _checked(dict(head["meta"]))
        self.streams: dict[str, list[str]] = {name: list(s["channels"]) for name, s in head["streams"].items()}
        self._stems = {name: folder / Path(s["file"]).name for name, s in head["streams"].items()}
        self.finished = (folder / END).is_file()
        self._end = self._read_end()
        self._sealed_times: dict[str, Array] = {}
        self.events, self.lost_events = read_events(folder / EVENTS, self._end if self.finished else None)

    def read(self, stream: str, channels: Sequence[str] | None = None) -> Samples:
        """All samples of one instrument, or of some of its channels in the order given."""
        names = self._channels(stream, channels)
        if (times := self._sealed_times.get(stream)) is not None and names:
            values, status = zip(*(_rows(b, names) for b in self._batches(stream, _columns(names)[1:])), strict=True)
            return Samples(times.copy(), np.concatenate(values, axis=-1), np.concatenate(status, axis=-1))
        sealed = self._path(stream).suffix == SEALED
        samples = joined(list(self.blocks(stream, names)), len(names))
        if sealed:  # Keep the times, so that they are not unpacked again for each channel.
            self._sealed_times[stream] = samples.times.copy()
        return samples

    def blocks(self, stream: str, channels: Sequence[str] | None = None) -> Iterator[Samples]:
        """The same as `read`, a piece at a time."""
        names = self._channels(stream, channels)
        for batch in self._batches(stream, _columns(names)):
            yield Samples(batch.column("seconds").to_numpy(), *_rows(batch, names))

    def files(self) -> list[Path]:
        """The files that hold the run's samples and events."""
        paths = (self.folder / HEAD, self.folder / EVENTS, *map(self._path, self.streams))
        return [path for path in paths if path.is_file()]

    @cached_property
    def damage(self) -> list[Finding]:
        """A warning for each file whose end is torn or lost. A file that is being written may seem so too."""
        warnings = list(self.lost_events)
        for stream in self.streams:
            if (path := self._path(stream)).suffix == SEALED:
                continue
            batches, count, last = Batches(path), 0, 0.0
            try:
                for batch in filter(len, batches):
                    count, last = count + len(batch), batch.column("seconds")[-1].as_py()
            except OSError as error:
                if self._path(stream).suffix != SEALED:
                    warnings.append(DAMAGED_RUN.finding(f"{path.name} cannot be read: {error.strerror}."))
                continue
            if batches.torn:
                warnings.append(
                    TORN_RUN.finding(
                        f"{path.name} has a torn end: {batches.torn} bytes after {last:.3f} s are left out."
                    )
                )
            elif count < self._recorded_count(stream):
                warnings.append(
                    DAMAGED_RUN.finding(
                        f"{path.name} is cut short: it ends at {last:.3f} s. Copy the run again.", remedy=""
                    )
                )
        return warnings

    def _recorded_count(self, stream: str) -> int:
        try:
            return int(self._end["samples"][stream])
        except (ValueError, LookupError, TypeError, OverflowError):
            return 0

    def _read_end(self) -> dict[str, Any]:
        try:
            return dict(read_json(self.folder / END)) if self.finished else {}
        except (OSError, ValueError, TypeError):
            return {}

    def _channels(self, stream: str, channels: Sequence[str] | None) -> list[str]:
        if stream not in self.streams:
            raise InputError(f'{self.folder.name} has no instrument "{stream}".{suggest(stream, self.streams)}')
        known = self.streams[stream]
        for name in channels or ():
            if name not in known:
                raise InputError(f'{self.folder.name}: "{stream}" has no channel "{name}".{suggest(name, known)}')
        return list(known if channels is None else channels)

    def _path(self, stream: str) -> Path:
        sealed = self._stems[stream].with_suffix(SEALED)
        return sealed if sealed.is_file() else sealed.with_suffix(OPEN)

    def _batches(self, stream: str, columns: list[str]) -> Iterator[pa.RecordBatch]:
        path = self._path(stream)
        try:
            if path.suffix == OPEN:
                try:
                    yield from Batches(path)
                    return
                except (FileNotFoundError, PermissionError):  # The recorder may just have sealed it.
                    if (path := self._path(stream)).suffix == OPEN:
                        raise
            with path.open("rb") as file, pq.ParquetFile(file, page_checksum_verification=True) as parquet:
                for group in range(parquet.num_row_groups):
                    table = parquet.read_row_group(group, use_threads=False, columns=columns)
                    yield from table.select(columns).to_batches()
        except (OSError, KeyError, pa.ArrowException) as error:
            reason = getattr(error, "strerror", None) or "it is damaged"
            raise InputError(f"{path} cannot be read: {reason}. Copy the whole run again.") from None


def joined(blocks: Sequence[Samples], channels: int) -> Samples:
    if not blocks:
        return Samples(np.empty(0), np.empty((channels, 0)), np.empty((channels, 0), np.uint8))
    return Samples(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))


def _columns(channels: Sequence[str]) -> list[str]:
    """The seconds first, and each column once."""
    return list(dict.fromkeys(column_names(channels)))


def _rows(batch: pa.RecordBatch, channels: Sequence[str]) -> tuple[Array, np.ndarray]:
    """The values and the statuses, with a row for each channel."""
    rows, count = [batch.column(name).to_numpy() for name in column_names(channels)[1:]], len(channels)
    shape = (count, len(batch))
    return np.array(rows[:count], np.float64).reshape(shape), np.array(rows[count:], np.uint8).reshape(shape)


def _checked(meta: dict[str, Any]) -> dict[str, Any]:
    """Raises TypeError if a part that readers use is of another type."""
    paths = [meta.get("campaign") or "", meta.get("calibrations") or ""]
    tables = [meta.get("steady") or {}, *(channel.get("sensing", {}) for channel in meta.get("channels", {}).values())]
    if not all(isinstance(path, str) and "\0" not in path for path in paths):
        raise TypeError("a path is no text")
    if not all(isinstance(table, dict) for table in tables):
        raise TypeError("a table is none")
    return meta


def open_run(folder: str | os.PathLike[str]) -> Run:
    """The run in `folder`."""
    path = Path(folder) / HEAD
    if not is_run(folder):
        raise InputError(f"{folder} is not a run: it has no {HEAD}. Name a folder that `labhx record` wrote.")
    try:
        head = read_json(path)
        if (number := head["format"]) <= FORMAT:
            return Run(path.parent, head)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{path} is damaged, or is not from labhx. Copy the whole run again.") from None
    raise InputError(f"{path} has format {number}, and this labhx reads up to {FORMAT}. Upgrade labhx.")
