"""A file of a sensor's readings beside a reference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.units import Unit, parse_unit

_DIFFERENCES = ("--correction", "--u-indicated", "--u-reference")


@dataclass(frozen=True)
class Readings:
    """The complete rows, in `unit`, with their `lines` in the file; and the lines that were `incomplete`."""

    unit: Unit
    indicated: Array
    reference: Array
    u_indicated: Array | None
    u_reference: Array | None
    lines: Index
    incomplete: Index
    reference_column: int | None = None
    """Counted from 1. None if the file has corrections instead."""


def read_readings(path: Path, columns: Mapping[str, str], unit: Unit | None) -> Readings:
    """The readings in `path`. `columns` gives a column's name for each of the command's options that names one."""
    table = read_table(path)
    places = {}
    for option, name in columns.items():
        try:
            places[option] = table.find(name)
        except InputError as error:
            raise InputError(f"{option} {error}") from None
    if places["--indicated"] in (places.get("--reference"), places.get("--correction")):
        raise InputError("--indicated names the same column as the reference. Each needs its own")
    unit = unit or _header_unit(table, places["--indicated"])
    if unit is None:
        raise InputError(f"the header of {path.name} gives no unit. Give it with --unit, such as --unit degC")
    for option, place in places.items():
        own = _header_unit(table, place) or unit
        same_size = own.dimension == unit.dimension and math.isclose(own.scale, unit.scale)
        if not (same_size if option in _DIFFERENCES else own.same_as(unit)):
            raise InputError(f'{path.name}: the column "{table.names[place]}" is not in "{unit.text}". Convert it')
    values = {option: table.numbers(place) for option, place in places.items()}
    complete = np.all(np.isfinite(list(values.values())), axis=0)
    values, lines = {option: column[complete] for option, column in values.items()}, table.lines[complete]
    if stated := [values[option] for option in ("--u-indicated", "--u-reference") if option in values]:
        wrong = (np.min(stated, axis=0) < 0) | (np.max(stated, axis=0) == 0)
        if wrong.any():
            raise InputError(f"{path.name}, line {lines[wrong][0]}: an uncertainty must be above zero")
    x = values["--indicated"]
    y = values["--reference"] if "--reference" in values else x + values["--correction"]
    u_x, u_y = values.get("--u-indicated"), values.get("--u-reference")
    column = places["--reference"] + 1 if "--reference" in places else None
    return Readings(unit, x, y, u_x, u_y, lines, table.lines[~complete], column)


def _header_unit(table: Table, place: int) -> Unit | None:
    """Brackets that hold no unit, as in "T (bath)", are part of the name."""
    try:
        return parse_unit(text) if (text := table.unit(place)) else None
    except InputError:
        return None
