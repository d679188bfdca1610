"""One instrument's samples as an Arrow stream whose batches carry a checksum, and its sealing to Parquet."""

import io
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from labhx.runs.layout import SEALED, Samples, written_whole

_GROUP_BYTES = 32 << 20
_GROUP_BATCHES = 64


def column_names(channels: Sequence[str]) -> list[str]:
    """The prefixes keep a channel of any name apart from every other column."""
    return ["seconds", *(f"raw:{name}" for name in channels), *(f"status:{name}" for name in channels)]


def checksum(batch: pa.RecordBatch) -> bytes:
    crc = 0
    for column in batch.columns:
        crc = zlib.crc32(memoryview(column.buffers()[1] or b"")[: len(column) * column.type.byte_width], crc)
    return b"%d" % crc


class Encoder:
    """Turns blocks of samples into the next bytes of a stream."""

    def __init__(self, channels: Sequence[str], start: datetime) -> None:
        types = [pa.timestamp("ns", "UTC"), *[pa.float64()] * (1 + len(channels)), *[pa.uint8()] * len(channels)]
        self._schema = pa.schema(zip(["time", *column_names(channels)], types, strict=True))
        self._epoch = (start - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
        self._sink = io.BytesIO()
        self._writer = pa.ipc.new_stream(self._sink, self._schema)

    def encode(self, blocks: Sequence[Samples]) -> bytes:
        times, values, status = (np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True))
        stamps = self._epoch + np.rint(times * 1e9).astype(np.int64)
        arrays = [np.ascontiguousarray(row) for row in (stamps, times, *values, *status)]
        columns = [
            pa.Array.from_buffers(kind, len(times), [None, pa.py_buffer(row)])
            for kind, row in zip(self._schema.types, arrays, strict=True)
        ]
        batch = pa.RecordBatch.from_arrays(columns, schema=self._schema)
        self._writer.write_batch(batch, custom_metadata={b"crc32": checksum(batch)})
        data = self._sink.getvalue()
        self._sink.seek(0)
        self._sink.truncate()
        return data


class _Bounded(io.RawIOBase):
    """A file as long as it was when opened, so that a garbage length asks for no more memory than that."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file, self.size = file, os.fstat(file.fileno()).st_size

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._file.read(max(0, min(size, self.size - self._file.tell())))


class Batches:
    """The batches of a stream up to the first that is not whole. Afterwards `torn` counts the bytes left over."""

    def __init__(self, path: Path) -> None:
        self.path, self.torn = path, 0

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        with self.path.open("rb") as file:
            source, good = _Bounded(file), 0
            try:
                reader = pa.ipc.open_stream(source)
                while True:
                    batch, notes = reader.read_next_batch_with_custom_metadata()
                    batch.validate(full=True)
                    if notes is None or notes.get(b"crc32") != checksum(batch):
                        break
                    good = file.tell()
                    yield batch
            except (StopIteration, pa.ArrowException):
                pass
            except OSError as error:
                if error.errno:  # Only an error of the disk has a number. Arrow's errors about the bytes have none.
                    raise
            self.torn = source.size - good


def seal(path: Path) -> None:
    """Replace a whole stream by a Parquet file. If that fails, the stream stays."""
    batches = Batches(path)
    with written_whole(path.with_suffix(SEALED)) as file:
        groups = _groups(batches)
        if (first := next(groups, None)) is None:
            raise OSError("the stream cannot be read back")
        status = [name for name in first.schema.names if name.startswith("status:")]
        with pq.ParquetWriter(file, first.schema, use_dictionary=status, write_page_checksum=True) as writer:
            writer.write_table(first)
            for group in groups:
                writer.write_table(group)
        if batches.torn:
            raise OSError("the stream cannot be read back")
    with suppress(OSError):  # Windows refuses while a reader has it open. Readers prefer the Parquet file.
        path.unlink()


def _groups(batches: Batches) -> Iterator[pa.Table]:
    """Row groups of bounded size. Small batches are merged early, since each costs memory for every column."""
    merged: list[pa.RecordBatch] = []
    small: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        small.append(batch)
        size += batch.get_total_buffer_size()
        if size >= _GROUP_BYTES:
            yield pa.Table.from_batches(merged + small)
            merged, small, size = [], [], 0
        elif len(small) >= _GROUP_BATCHES:
            merged, small = [*merged, pa.concat_batches(small)], []
    if merged or small:
        yield pa.Table.from_batches(merged + small)
