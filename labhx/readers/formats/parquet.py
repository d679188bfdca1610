"""Parquet files, through pyarrow."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from labhx.files import limits
from labhx.files.reading import NoRowsError, read_bytes
from labhx.readers.doubts import COLUMN_NOT_READ
from labhx.readers.formats.checks import (
    SHORT_TEXT,
    check_long_text,
    check_table_size,
    check_unpacked,
    explaining_damage,
)
from labhx.readers.formats.columns import as_cells
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table


def read(path: Path, options: ReadOptions) -> Table:
    content = read_bytes(path, most=limits.MOST_BYTES)
    names, cells, units, warnings = [], [], [], []
    with explaining_damage(path, "a Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        check_table_size(path, rows, file.metadata.num_columns)
        check_unpacked(path, sum(group.total_byte_size for group in groups))
        _check_texts(path, content, file.schema_arrow)
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        data = file.read(columns=None if len(flat) == len(file.schema_arrow) else flat, use_threads=False)
        data.validate(full=True)
        for field, column in zip(data.schema, data.columns, strict=True):
            if (values := as_cells(column.combine_chunks())) is not None:
                metadata = {key.lower(): value for key, value in (field.metadata or {}).items()}
                unit = (metadata.get(b"unit") or metadata.get(b"units") or b"").decode().strip()
                names.append(field.name)
                cells.append(values)
                units.append("s" if pa.types.is_duration(field.type) else unit or None)
        for name in file.schema_arrow.names:
            if name not in names:
                warnings.append(
                    COLUMN_NOT_READ.finding(f'{path.name}: the column "{name}" is of a type that is not read')
                )
    if not cells or not data.num_rows:
        raise NoRowsError(f"{path.name} has no rows of data")
    lines = np.arange(1, data.num_rows + 1)
    return Table(path, names, cells, lines, units=units, found={"file_type": "parquet"}, warnings=warnings)


def _check_texts(path: Path, content: bytes, schema: pa.Schema) -> None:
    """Read as a dictionary, a text that many rows repeat takes its memory once."""
    kinds = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
    names = [field.name for field in schema if getattr(field.type, "value_type", field.type) in kinds]
    names = [name for name in names if not pa.types.is_nested(schema[schema.names.index(name)].type)]
    if not names:
        return
    file, total = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=names), 0
    for column in file.read(columns=names, use_threads=False).columns:
        for chunk in column.chunks:
            if pa.types.is_dictionary(chunk.type):
                sizes = pc.binary_length(chunk.dictionary).take(chunk.indices).fill_null(0).to_numpy()
                total += int(np.maximum(sizes - SHORT_TEXT, 0).sum(dtype=np.int64))
    check_long_text(path, total)
