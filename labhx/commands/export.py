"""A run, or any data file that labhx reads, as plain CSV."""

from collections.abc import Iterator
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from labhx.campaign.schema.data import DataTable
from labhx.campaign.schema.tables import data_options
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.signals import Status
from labhx.files.output import csv_bytes, write_whole
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.readers.times import find_time, read_times
from labhx.runs import is_run, open_run
from labhx.sensors.series import RunSeries

PathName = str | PathLike[str]


def export(
    source: PathName, out: PathName, *, raw: bool = False, calibrations: PathName | None = None, **options: Any
) -> list[Finding]:
    """Write `source` to the CSV file `out`, whole or not at all, and return any warnings.

    A run gives calibrated values, a row a scan; or with `raw`, its signals and statuses. The certificates in
    `calibrations` override the run's own. For a data file, `options` are keys of a campaign's `[data]`.
    """
    source, out = Path(source), Path(out)
    if not out.name or out.is_dir():
        raise InputError(f"{out} is a folder. Name the file to write, as in {out / 'values.csv'}.")
    if raw and calibrations is not None:
        raise InputError("Raw signals are not calibrated. Leave out --raw or --calibrations.")
    if is_run(source) or source.is_dir():
        series = RunSeries(open_run(source), None if calibrations is None else Path(calibrations), keep=True)
        columns, inputs = _run_columns(series, raw), [path for path in source.rglob("*") if _is_raw(path)]
        chains = [] if raw else list(series.chains.values())
        inputs += [chain.certificate.path for chain in chains if chain.certificate]
        warnings = [*series.run.damage, *series.warnings, *(text for chain in chains for text in chain.warnings)]
    elif raw or calibrations is not None:
        raise InputError(f"--raw and --calibrations are for runs, and {source.name} is none. Leave them out.")
    else:
        settings = data_options(options)
        table = read_table(source, settings)
        columns = [_plain_column(table, index) for index in range(len(table.names))]
        inputs, warnings = [source], list(table.warnings)
        for index, moments in _iso_times(table, settings):
            columns[index] = pd.Series(moments, name=columns[index].name)
    write_whole(out.parent, {out.name: csv_bytes(pd.concat(columns, axis=1))}, inputs=inputs)
    return list(dict.fromkeys(warnings))


def _plain_column(table: Table, index: int) -> pd.Series:
    """Numbers with a decimal point, under a header that has their unit. Whatever is no number stays as written."""
    name, unit = table.names[index].strip() or f"#{index + 1}", table.unit(index)
    if unit and not name.endswith((f"[{unit}]", f"({unit})")):
        name = f"{name} [{unit}]"
    numbers = table.numbers(index)
    if not (others := np.isnan(numbers)).any() or table.is_floats(index):
        return pd.Series(numbers, name=name)
    cells = zip(others.tolist(), table.texts(index), numbers.tolist(), strict=True)
    return pd.Series(
        [text if other else f"{number!r}".removesuffix(".0") for other, text, number in cells], name=name, dtype=object
    )


def _iso_times(table: Table, settings: DataTable) -> Iterator[tuple[int, list[str]]]:
    """A column of dates with times in ISO 8601, if it can be read in only one way. Otherwise it stays as written."""
    names = find_time(table) or []
    try:
        index = table.find(names[0]) if len(names) == 1 else None
        if index is None or np.isfinite(table.numbers(index)).any() or pa.types.is_temporal(table.column(index).type):
            return
        times = read_times(table, index, None, settings)
    except InputError:
        return
    if times.start and not (
        times.daily or times.question or times.warnings or times.zone or np.isnan(times.seconds).any()
    ):
        yield index, [(times.start + timedelta(seconds=seconds)).isoformat() for seconds in times.seconds.tolist()]


def _is_raw(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() != ".csv"


def _run_columns(series: RunSeries, raw: bool) -> list[pd.Series]:
    run, rows = series.run, series.rows
    moments = np.datetime64(run.start.replace(tzinfo=None), "us") + np.rint(rows.time * 1e6).astype("timedelta64[us]")
    columns = [pd.Series(np.char.add(np.datetime_as_string(moments), "+00:00"), name="time")]
    for name, instrument in series.instrument.items():
        if raw:
            _, values, status, _ = series.raw(name)
            text = run.meta.get("channels", {}).get(name, {}).get("signal_unit")
        else:
            unit = series.chains[name].unit
            values, text = unit.from_si(series.calibrated(name).values), unit.text
        columns.append(pd.Series(rows.spread(instrument, values), name=f"{name} [{text}]" if text else name))
        if raw:
            codes = pd.Series(rows.spread(instrument, status.astype(float)), name=f"{name} status")
            columns.append(codes.map({float(state): state.label for state in Status}))
    if run.meta.get("virtual"):
        columns.append(pd.Series(np.ones(len(rows.time), dtype=bool), name="simulated"))
    return columns
