"""NI's TDMS files, through npTDMS."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsFile
from nptdms.log import log_manager

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.core.numbering import first_few
from labhx.files import limits
from labhx.files.reading import read_bytes
from labhx.readers.doubts import COLUMN_NOT_READ, DAMAGED_FILE, UNEQUAL_CHANNELS
from labhx.readers.formats.checks import check_table_size, explaining_damage, named_sheet, only_sheet
from labhx.readers.formats.columns import as_cells, common_times, spread
from labhx.readers.options import ReadOptions
from labhx.readers.table import Table

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6


def read(path: Path, options: ReadOptions) -> Table:
    content = read_bytes(path, most=limits.MOST_BYTES)
    if content.startswith(b"TDSh"):
        raise InputError(f"{path.name} is only the index of a TDMS file. Name the .tdms file beside it")
    with explaining_damage(path, "a TDMS file"), _library_messages() as messages, np.errstate(all="ignore"):
        end, whole = _usable(content)
        stream = io.BytesIO(content[:end])
        # Every value takes a byte or more, so a larger claim is damage, and must not be allocated.
        claimed = sum(len(channel) for group in TdmsFile.read_metadata(stream).groups() for channel in group.channels())
        if claimed > end or not end:
            raise ValueError("the metadata do not fit the data")
        check_table_size(path, claimed, 1)
        stream.seek(0)
        file = TdmsFile.read(stream)
        if options.sheet is None:
            name = only_sheet(path, "group", [group.name for group in file.groups() if any(map(len, group.channels()))])
        else:
            name = named_sheet(path, "group", [group.name for group in file.groups()], options.sheet)
        return _table(path, file, name, whole, messages)


@contextmanager
def _library_messages() -> Iterator[list[str]]:
    """Collect what npTDMS would print on the terminal."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    loggers = list(log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield messages
    finally:
        for logger in loggers:
            logger.removeFilter(keep)


def _usable(content: bytes) -> tuple[int, bool]:
    """Where the segments with complete metadata end, and whether the file is whole.

    npTDMS passes over a cut inside a lead-in without a word, and refuses the zeros that a power cut leaves.
    """
    position = 0
    while content.startswith(b"TDSm", position) and position + _LEAD_IN <= len(content):
        order = ">" if content[position + 4] & _BIG_ENDIAN else "<"
        length, metadata = struct.unpack_from(order + "QQ", content, position + 12)
        if position + _LEAD_IN + metadata > len(content):
            break
        position += _LEAD_IN + length
    return min(position, len(content)), position == len(content)


def _table(path: Path, file: Any, group: str, whole: bool, messages: list[str]) -> Table:
    channels, cells, warnings = [], [], []
    for channel in file[group].channels():
        column = _cells(path, channel, messages)
        if column is None:
            warnings.append(
                COLUMN_NOT_READ.finding(f'{path.name}: the channel "{channel.name}" is of a type that is not read')
            )
        else:
            channels.append(channel)
            cells.append(column)
    count = max(map(len, cells), default=0)
    if not count:
        raise InputError(f'{path.name} has no whole row of data in the group "{group}"')
    check_table_size(path, count, len(cells))

    times, start = _waveform_times(channels)
    rows: list[Index] = [np.arange(len(column)) for column in cells]
    x, places = common_times(path, list(times.values())) if times else (None, None)
    if x is not None and places is not None:
        if any(len(column) > 1 and index not in times for index, column in enumerate(cells)):
            raise InputError(f'{path.name}: the channels of "{group}" have different times, and some have none')
        warnings.append(
            UNEQUAL_CHANNELS.finding(
                f"{path.name}: the channels have different times. Each is missing in the rows of the others"
            )
        )
        count = len(x)
        for index, own in zip(times, places, strict=True):
            rows[index] = own

    kept = count
    if not whole:
        statuses = file.file_status.channel_statuses or {}
        for channel, own in zip(channels, rows, strict=True):
            status = statuses.get(channel.path)
            if status and status.read_length < status.expected_length:
                kept = min(kept, int(own[-1]) + 1 if len(own) else 0)
        if not kept:
            raise InputError(f'{path.name} is cut short before the first whole row of the group "{group}"')
        partial = f", and {count - kept} incomplete rows left out" if kept < count else ""
        warnings.append(
            DAMAGED_FILE.finding(
                f"{path.name} is cut short or was never closed: {kept} rows were recovered{partial}. "
                "Later data are lost"
            )
        )
    elif any("chunk size" in remark or "Cropping" in remark for remark in messages):
        warnings.append(
            DAMAGED_FILE.finding(
                f"{path.name} has a segment whose size does not fit its channels. Some values may be lost"
            )
        )
    short = [f'"{channel.name}" ({len(own)})' for channel, own in zip(channels, rows, strict=True) if len(own) < kept]
    if short and places is None:
        warnings.append(
            UNEQUAL_CHANNELS.finding(
                f"{path.name}: channels with fewer than {kept} values are missing at the end: {first_few(short)}"
            )
        )

    names = [channel.name for channel in channels]
    units = [_unit(channel) for channel in channels]
    cells = [spread(column, own, count)[:kept] for column, own in zip(cells, rows, strict=True)]
    if x is not None:
        properties = channels[next(iter(times))].properties
        name = str(properties.get("wf_xname") or "Time")
        names.insert(0, f"Waveform {name.lower()}" if name.casefold() in map(str.casefold, names) else name)
        units.insert(0, str(properties.get("wf_xunit_string") or "s"))
        cells.insert(0, spread(pa.array(x), np.arange(len(x)), count)[:kept])
    found = {"file_type": "tdms", "sheet": group}
    return Table(path, names, cells, np.arange(1, kept + 1), units=units, found=found, warnings=warnings, start=start)


def _cells(path: Path, channel: Any, messages: list[str]) -> pa.Array | None:
    if not len(channel):
        return pa.array([], pa.float64())
    values = channel[:]
    if any("Unsupported scale" in remark for remark in messages):
        raise InputError(
            f'{path.name}: the channel "{channel.name}" has a scale that cannot be applied. Export scaled values'
        )
    if values.dtype.kind == "M":
        return pa.array(values.astype("datetime64[us]"), pa.timestamp("us", "UTC"))
    if values.dtype.kind not in "biufOU":
        return None
    return as_cells(pa.array(values.astype(values.dtype.newbyteorder("="))))


def _unit(channel: Any) -> str | None:
    properties = channel.properties
    given = (properties.get(key) for key in ("unit_string", "NI_UnitDescription", "unit", "Unit", "units", "Units"))
    return next((unit.strip() for unit in given if isinstance(unit, str) and unit.strip()), None)


def _waveform_times(channels: list[Any]) -> tuple[dict[int, Array], datetime | None]:
    """The seconds of each channel that is a waveform, since the earliest start."""
    waveforms = {
        index: channel
        for index, channel in enumerate(channels)
        if len(channel) and 0 < float(channel.properties.get("wf_increment", 0)) < np.inf
    }
    starts = {}
    for index, channel in waveforms.items():
        stamp = channel.properties.get("wf_start_time")
        # LabVIEW's zero, the start of 1904, stands for no time at all.
        if isinstance(stamp, np.datetime64) and np.datetime64("1905") < stamp < np.datetime64("2200"):
            starts[index] = stamp.astype("datetime64[us]").item().replace(tzinfo=UTC)
    start = min(starts.values(), default=None)
    times = {}
    for index, channel in waveforms.items():
        late = (starts[index] - start).total_seconds() if index in starts else 0.0
        offset, step = (float(channel.properties.get(key, 0)) for key in ("wf_start_offset", "wf_increment"))
        times[index] = late + offset + step * np.arange(len(channel))
    return times, start
