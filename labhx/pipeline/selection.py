"""Which rows a fit takes: `[data] exclude`, and the fit's own `select`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labhx.campaign.points.columns import Columns
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES, Quantities, at_stations, describe, sided
from labhx.core.reduced import Flag
from labhx.fitting.rows import Rows

Criterion = str | float | list[str | float]


def admitted(rows: Rows, flags: Sequence[Flag], exclude: Sequence[int | str]) -> Mask:
    """The rows that carry no flag that `exclude` names."""
    keep = np.ones(len(rows), dtype=bool)
    for flag in flags:
        if flag.name == "excluded" or flag.name in exclude:
            keep &= ~_at_rows(flag.where, rows)
    return keep


def selected(
    rows: Rows, select: Mapping[str, Criterion], columns: Columns, groups: Sequence[str], quantities: Quantities
) -> Mask:
    """The rows that meet every criterion: a range for a quantity, or values for a label or a column of the data."""
    keep = np.ones(len(rows), dtype=bool)
    for key, criterion in select.items():
        wanted = criterion if isinstance(criterion, list) else [criterion]
        if describe(key, quantities) and (results := _results(key, rows)):
            for values in results:
                keep &= _within(values, key, wanted)
        elif key == "point":
            keep &= _within(rows.point + 1.0, key, wanted)
        elif key in ("group", "station") and "station" in rows.labels:
            names = groups if key == "group" else [str(i + 1) for i in range(len(groups))]
            keep &= _among(names, key, wanted)[rows.labels["station"]]
        elif columns.has(key):
            ranged = len(wanted) == 2 and not any(isinstance(entry, str) for entry in wanted)
            chosen = (
                _within(columns.get(key).readings, key, wanted) if ranged else _among(columns.texts(key), key, wanted)
            )
            keep &= chosen[rows.point]
        else:
            known = [name for name in (*rows.values, *rows.propagation.values) if describe(name, quantities)]
            labels = ["point", "group", "station"] if groups else ["point"]
            hint = suggest(key, [*known, *labels, *columns.tables[0].names])
            raise InputError(f'select names "{key}", which is neither a result of this fit nor a column.{hint}')
    return keep


def _at_rows(values: NDArray[Any], rows: Rows) -> NDArray[Any]:
    """Values of the points or stations, for each row. A row of a whole point takes the largest of its stations'."""
    values = np.broadcast_to(values, (*values.shape[:-1], rows.propagation.count))
    if values.ndim == 2 and "station" in rows.labels:
        return values[rows.labels["station"], rows.point]
    return (values.max(axis=0) if values.ndim == 2 else values)[rows.point]


def _results(key: str, rows: Rows) -> list[Array]:
    """What `key` stands for in each row. Where a row spans both sides, a plain `Re` stands for both."""
    results = rows.propagation.values
    if key in rows.values:
        return [rows.values[key]]
    if "station" in rows.labels and at_stations(key) in results:
        return [_at_rows(results[at_stations(key)], rows)]
    if key in results:
        return [_at_rows(results[key], rows)]
    sides = [name for side in SIDES if (name := sided(key, side)) in results]
    if "side" in rows.labels and len(sides) == 2:
        return [np.choose(rows.labels["side"], [_at_rows(results[name], rows) for name in sides])]
    return [_at_rows(results[name], rows) for name in [name for name in sides if name in rows.values] or sides]


def _within(values: Array, key: str, bounds: Sequence[str | float]) -> Mask:
    numbers = [bound for bound in bounds if not isinstance(bound, str)]
    if len(bounds) != 2 or len(numbers) != 2 or numbers[0] > numbers[1]:
        raise InputError(f"select needs a range for {key}, in SI and from low to high, as in {key} = [4e3, 1e5].")
    return (values >= numbers[0]) & (values <= numbers[1])


def _among(texts: Sequence[str], key: str, wanted: Sequence[str | float]) -> Mask:
    def plain(entry: str | float) -> str:
        try:
            return repr(float(entry))
        except ValueError:
            return str(entry).strip().casefold()

    forms = {text: plain(text) for text in set(texts)}
    for entry in wanted:
        if plain(entry) not in forms.values():
            raise InputError(
                f'select asks for {key} "{entry}", which does not occur.{suggest(str(entry), sorted(forms))}'
            )
    chosen = {plain(entry) for entry in wanted}
    return np.array([forms[text] in chosen for text in texts], dtype=bool)
