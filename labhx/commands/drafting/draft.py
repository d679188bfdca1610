"""`init`: read a data file, say what was found, and write a campaign for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from labhx.campaign.schema.data import DataTable
from labhx.campaign.schema.tables import data_options
from labhx.commands.drafting import wording
from labhx.commands.drafting.clues import Clue, clues, key_of
from labhx.commands.drafting.roles import plan
from labhx.core.errors import InputError
from labhx.files.output import write_whole
from labhx.files.reading import relative_name
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.readers.times import find_time, read_times
from labhx.runs import is_run, open_run
from labhx.sensors.series import RunSeries
from labhx.units import parse_unit

SHORTEST_LOG = 100
"""With a time column and at least this many rows, a file is taken for a log."""


@dataclass(frozen=True)
class Draft:
    """The campaign's text, and what was found in the data: how it is laid out, and each column of numbers."""

    text: str
    rows: int
    found: Mapping[str, str]
    columns: list[Clue]
    roles: Mapping[int, str]
    warnings: list[str]


def init(data: str | PathLike[str], out: str | PathLike[str] | None = None, **options: Any) -> Draft:
    """Draft a campaign for a data file or a run, and write it to the new file `out`. `options` are keys of `[data]`."""
    source, settings = Path(data), data_options(options)
    target = None if out is None else Path(out)
    if target is not None and target.exists():
        raise InputError(f"{target} exists already. Name another file with --out, or print the draft with --out -.")
    run = is_run(source)
    table = _run_table(source) if run else read_table(source, settings)
    stated = [settings.time] if isinstance(settings.time, str) else settings.time
    clock = [table.find(name) for name in stated or ([] if run else find_time(table)) or ()]
    found = clues(table, clock)
    if not found:
        raise InputError(f"{source.name} has no column of numbers. Is it the right file, or the right sheet?")
    chosen, warnings = plan(found), list(table.warnings)
    if unnamed := [f"[{name}]" for name, fluid in chosen.fluids.items() if fluid is None]:
        warnings.append(
            f"The data does not name the fluid of {' and '.join(unnamed)}. The draft runs once you fill in fluid."
        )
    lines = [
        *wording.opening(source.stem, chosen),
        "\n[data]",
        f"files = [{wording.quoted(relative_name(source, target.parent if target else Path()))}]",
    ]
    lines += [f"{key} = {wording.quoted(value)}" for key, value in options.items() if key != "time"]
    if detected := wording.detected({key: value for key, value in table.found.items() if key not in options}):
        lines.append(wording.comment(f"Detected: {detected}\nWrite any of these keys here to override it."))
    extra = []
    if run and open_run(source).meta.get("steady"):
        lines.append(wording.comment("The rig's [steady] applies, unless you add one here."))
    elif run or (clock and len(table) >= SHORTEST_LOG):
        keys = [key_of(table, index) for index in clock]
        window = 60.0
        if not run:
            lines += [
                wording.guess('kind = "log"'),
                wording.guess(f"time = {wording.quoted(keys if keys[1:] else keys[0])}"),
            ]
            window, elapsed = _window(table, clock, settings, warnings)
            extra = [(keys[0], "s")] * elapsed
        lines += wording.steady(chosen, window)
    lines += [*([] if run else wording.columns(chosen, found, extra)), *wording.tables(chosen), *wording.fits(chosen)]
    text = "\n".join(lines) + "\n"
    if target is not None:
        write_whole(target.parent, {target.name: text.encode("utf-8", "replace")}, inputs=[source])
    roles = {clue.index: "[[station]] wall" for clue in chosen.stations}
    for name, keys_of_table in chosen.tables.items():
        for key, members in keys_of_table.items():
            roles |= {c.index: ", ".join(filter(None, [roles.get(c.index), f"[{name}] {key}"])) for c in members}
    return Draft(text, len(table), table.found, found, roles, warnings)


def _run_table(folder: Path) -> Table:
    series = RunSeries(open_run(folder), None, keep=True)
    units = [series.chains[name].unit for name in series.instrument]
    cells = [
        pa.array(series.rows.spread(instrument, np.asarray(unit.from_si(series.calibrated(name).values))))
        for (name, instrument), unit in zip(series.instrument.items(), units, strict=True)
    ]
    rows = np.arange(1, len(series.rows.time) + 1)
    return Table(folder, list(series.instrument), cells, rows, units=[unit.text for unit in units])


def _window(table: Table, clock: list[int], settings: DataTable, warnings: list[str]) -> tuple[float, bool]:
    """A window that holds enough samples, and whether the time is a bare number that had to be taken as seconds."""
    names = [key_of(table, index) for index in clock]
    bare = len(clock) == 1 and not table.unit(clock[0]) and bool(np.nanmax(table.numbers(clock[0]), initial=-1) >= 0)
    try:
        unit = parse_unit(table.unit(clock[0]) or "s") if bare or table.unit(clock[0]) else None
        seconds = read_times(table, names if names[1:] else names[0], unit, options=settings).seconds
    except InputError as error:
        warnings.append(str(error))
        return 60.0, bare
    span = float(np.nanmax(seconds) - np.nanmin(seconds))
    return float(f"{max(min(120.0, span / 5), 20 * span / len(seconds), 1e-3):.2g}"), bare
