"""Writing a run: callers hand samples over, and a thread of its own puts them on disk."""

import io
import json
import os
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from time import monotonic, sleep
from typing import Any, Self

import numpy as np
import pyarrow as pa

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.signals import Statuses
from labhx.runs.layout import END, EVENTS, FORMAT, HEAD, OPEN, Samples, stem, sync_folder, written_whole
from labhx.runs.stream import Encoder, seal

SYNC_PERIOD = 0.25
MOST_WAITING = 512 << 20
"""The bytes that may wait for a stalled disk."""
_BLOCK_OVERHEAD = 500


class RunWriter:
    """A new run in `folder`, which must be empty or absent. Any thread may call any method.

    `synced` has, for each stream, the last time that is on disk (−∞ before the first). `error` is None until the disk
    fails. From then on samples are dropped, and what was written stays readable.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        start: datetime,
        meta: Mapping[str, Any],
        streams: Mapping[str, Sequence[str]],
        copies: Mapping[str, bytes],
    ) -> None:
        self.folder, self.start = Path(folder), start.astimezone(UTC)
        self.error: str | None = None
        self.synced = dict.fromkeys(streams, -np.inf)
        self._channels = {name: list(channels) for name, channels in streams.items()}
        self._paths = {name: self.folder / (stem(i, name) + OPEN) for i, name in enumerate(streams, 1)}
        self._encoders = {name: Encoder(channels, self.start) for name, channels in streams.items()}
        self._latest, self._counts = dict(self.synced), dict.fromkeys(streams, 0)
        self._blocks: dict[str, list[Samples]] = {}
        self._lines: list[bytes] = []
        self._waiting = self._accepted = self._written = self._events = 0
        self._files: dict[Path, io.FileIO] = {}
        self._lock, self._closing, self._stop = threading.Lock(), threading.Lock(), threading.Event()
        try:
            self._create(meta, copies)
        except OSError as error:
            self._close_files()
            raise InputError(f"{self.folder} cannot be written: {error.strerror}. Choose another folder.") from None
        self._thread = threading.Thread(target=self._work, name="run writer", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def append(self, stream: str, times: Array, values: Array, status: Statuses) -> None:
        """Add samples of shape (channel, sample). The writer keeps the arrays: do not change them afterwards."""
        block = Samples(np.asarray(times, np.float64), np.asarray(values, np.float64), np.asarray(status, np.uint8))
        shape = (len(self._channels[stream]), block.times.size)
        if block.times.ndim != 1 or block.values.shape != shape or block.status.shape != shape:
            raise ValueError(f'"{stream}" needs values and statuses of the shape {shape}.')
        if not block.times.size:
            return
        ordered = np.isfinite(block.times).all() and (block.times[1:] >= block.times[:-1]).all()
        with self._lock:
            if not ordered or block.times[0] < self._latest[stream]:
                raise ValueError(f'The times of "{stream}" must be finite, and cannot run backwards.')
            self._latest[stream] = block.times[-1]
            if self._accept(sum(part.nbytes for part in block)):
                self._blocks.setdefault(stream, []).append(block)

    def event(self, time: float, kind: str, **fields: object) -> None:
        line = _json({"time": time, "kind": kind, **fields})
        with self._lock:
            if self._accept(len(line)):
                self._lines.append(line)
                self._events += 1

    def wait(self, timeout: float) -> bool:
        """Whether all that was handed over so far is on disk within `timeout` seconds."""
        accepted, deadline = self._accepted, monotonic() + timeout
        while self._written < accepted and not self.error and monotonic() < deadline:
            sleep(0.01)
        return self._written >= accepted and not self.error

    def close(self) -> None:
        """Write the remaining samples, and seal the streams. After an `error` the files stay as they are."""
        with self._closing:
            with self._lock:
                if self._stop.is_set():
                    return
                self._stop.set()
            self._thread.join()
            self._close_files()
            if self.error is None:
                with suppress(OSError), written_whole(self.folder / END) as file:
                    file.write(_json({"samples": self._counts, "events": self._events}))
                for path in self._paths.values():
                    with suppress(OSError, pa.ArrowException):
                        seal(path)

    def _create(self, meta: Mapping[str, Any], copies: Mapping[str, bytes]) -> None:
        if any(Path(name).anchor or ".." in Path(name).parts for name in copies):
            raise ValueError("A copy's name must lie inside the run.")
        taken = InputError(f"{self.folder} is not an empty folder, and a run is never overwritten. Choose a new one.")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if any(self.folder.iterdir()):
                raise taken
            self._open(self.folder / EVENTS)  # of two writers that both found it empty, one fails here
        except FileExistsError:
            raise taken from None
        for name, content in copies.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            with written_whole(self.folder / name) as file:
                file.write(content)
        for name, path in self._paths.items():
            self._open(path)
            nothing = np.empty((len(self._channels[name]), 0))
            self._put(path, self._encoders[name].encode([Samples(np.empty(0), nothing, nothing.astype(np.uint8))]))
        streams = {name: {"file": path.stem, "channels": self._channels[name]} for name, path in self._paths.items()}
        with written_whole(self.folder / HEAD) as file:
            file.write(_json({"format": FORMAT, "start": self.start, "streams": streams, "meta": meta}, indent=1))
        sync_folder(self.folder.resolve().parent)

    def _open(self, path: Path) -> None:
        self._files[path] = path.open("xb", buffering=0)

    def _accept(self, size: int) -> bool:
        if self._stop.is_set() or self.error:
            return False
        if self._waiting > MOST_WAITING:
            self._fail("the disk does not keep up")
            return False
        self._waiting += size + _BLOCK_OVERHEAD
        self._accepted += 1
        return True

    def _work(self) -> None:
        last, pause = False, SYNC_PERIOD
        try:
            while not last:
                last, began = self._stop.wait(pause), monotonic()
                self._flush()
                pause = max(0.0, SYNC_PERIOD - (monotonic() - began))
        except Exception as error:  # whatever ends this thread, the recorder must learn of it
            with self._lock:
                self._fail(getattr(error, "strerror", None) or repr(error))
                self._blocks, self._lines = {}, []

    def _flush(self) -> None:
        with self._lock:
            blocks, lines, self._blocks, self._lines, self._waiting = self._blocks, self._lines, {}, [], 0
            accepted = self._accepted
        if lines:  # first, so that no sample is on disk without the gap before it
            self._put(self.folder / EVENTS, b"".join(lines))
        for name, parts in blocks.items():
            self._put(self._paths[name], self._encoders[name].encode(parts))
            self._paths[name].stat()  # Raises if the file was deleted. Writing to it would go on without an error.
            self._counts[name] += sum(len(part.times) for part in parts)
            self.synced[name] = float(parts[-1].times[-1])
        self._written = accepted

    def _put(self, path: Path, data: bytes) -> None:
        file, rest = self._files[path], memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        os.fsync(file.fileno())

    def _fail(self, reason: str) -> None:
        self.error = self.error or (
            f"{self.folder} cannot be written: {reason}. What was written so far is kept. "
            "Free some space or choose another disk, and record into a new folder."
        )

    def _close_files(self) -> None:
        for file in self._files.values():
            with suppress(OSError):
                file.close()


def _json(content: object, indent: int | None = None) -> bytes:
    return json.dumps(content, indent=indent, default=_plain).encode("ascii") + b"\n"


def _plain(item: object) -> object:
    if isinstance(item, np.generic | np.ndarray):
        return item.tolist()
    return item.isoformat() if isinstance(item, datetime) else str(item)
