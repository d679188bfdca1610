"""A run, or any data file that labhx reads, as plain CSV."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from labhx.errors import InputError
from labhx.sensors.series import RunSeries
from labhx.signals import Status
from labhx.storage.output import csv_bytes, write_whole
from labhx.storage.read import read_table
from labhx.storage.runs import is_run, open_run

PathName = str | PathLike[str]


def export(source: PathName, out: PathName, *, raw: bool = False, calibrations: PathName | None = None) -> list[str]:
    """Write `source` to the CSV file `out`, whole or not at all, and return any warnings.

    A run gives calibrated values, a row a scan; or with `raw`, its signals and statuses. The certificates in
    `calibrations` override the run's own.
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
        table = read_table(source)
        columns = [pd.Series(table.texts(i), name=name.strip(), dtype=object) for i, name in enumerate(table.names)]
        inputs, warnings = [source], []
    write_whole(out.parent, {out.name: csv_bytes(pd.concat(columns, axis=1))}, inputs=inputs)
    return warnings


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
