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
from labhx.commands.drafting.clues import clues, key_of
from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.files.output import write_whole
from labhx.files.reading import relative_name
from labhx.methods import METHODS
from labhx.methods.drafts import Clue, Plan, comment, guess, quoted
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.readers.times import find_time, read_times
from labhx.runs import is_run, open_run
from labhx.sensors.series import RunSeries
from labhx.units import parse_unit

SHORTEST_LOG = 100
"""With a time column and at least this many rows, a file is taken for a log."""
NO_FLUID = FindingKind(
    "draft-fluid",
    "The names of the columns do not say which fluid flows, so the drafted campaign does not run yet.",
    "Fill in `fluid`.",
)
UNREAD_TIMES = FindingKind(
    "draft-times",
    "The times of a log could not be read while its campaign was drafted.",
    "Correct `time` under [data], and choose the `window` under [steady] yourself.",
)
BROKEN_METHOD = FindingKind(
    "draft-method",
    "A method from another package could not be loaded, so the draft does not consider it.",
    "Mend or remove that package.",
    "low",
)


@dataclass(frozen=True)
class Draft:
    """The campaign's text, and what was found in the data: how it is laid out, and each column of numbers."""

    text: str
    rows: int
    found: Mapping[str, str]
    columns: list[Clue]
    roles: Mapping[int, str]
    warnings: list[Finding]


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
    warnings = list(table.warnings)
    method, chosen = _best_plan(found, warnings)
    if unnamed := [f"[{name}]" for name, fluid in chosen.fluids.items() if fluid is None]:
        text = f"The data does not name the fluid of {' and '.join(unnamed)}. The draft runs once you fill in fluid."
        warnings.append(NO_FLUID.finding(text, remedy=""))
    lines = [
        *wording.opening(source.stem, method),
        "\n[data]",
        f"files = [{quoted(relative_name(source, target.parent if target else Path()))}]",
    ]
    lines += [f"{key} = {quoted(value)}" for key, value in options.items() if key != "time"]
    if detected := wording.detected({key: value for key, value in table.found.items() if key not in options}):
        lines.append(comment(f"Detected: {detected}\nWrite any of these keys here to override it."))
    extra = []
    if run and open_run(source).meta.get("steady"):
        lines.append(comment("The rig's [steady] applies, unless you add one here."))
    elif run or (clock and len(table) >= SHORTEST_LOG):
        keys = [key_of(table, index) for index in clock]
        window = 60.0
        if not run:
            lines += [
                guess('kind = "log"'),
                guess(f"time = {quoted(keys if keys[1:] else keys[0])}"),
            ]
            window, elapsed = _window(table, clock, settings, warnings)
            extra = [(keys[0], "s")] if elapsed else []
        lines += wording.steady(chosen, window)
    lines += [*([] if run else wording.columns(chosen, found, extra)), *wording.tables(chosen)]
    text = "\n".join(lines) + "\n"
    if target is not None:
        write_whole(target.parent, {target.name: text.encode("utf-8", "replace")}, inputs=[source])
    roles = {clue.index: role for clue, role in chosen.others.items()}
    for name, keys_of_table in chosen.tables.items():
        for key, members in keys_of_table.items():
            roles |= {c.index: ", ".join(filter(None, [roles.get(c.index), f"[{name}] {key}"])) for c in members}
    return Draft(text, len(table), table.found, found, roles, warnings)


def _best_plan(found: list[Clue], warnings: list[Finding]) -> tuple[str, Plan]:
    """The method whose plan for these columns ranks highest, with that plan."""
    plans = {}
    for name in METHODS:
        try:
            method = METHODS[name]
        except InputError as error:
            warnings.append(BROKEN_METHOD.finding(str(error), remedy=""))
            continue
        if method.draft and (plan := method.draft(found)):
            plans[name] = plan
    return max(plans.items(), key=lambda item: item[1].rank)


def _run_table(folder: Path) -> Table:
    series = RunSeries(open_run(folder), None, keep=True)
    units = [series.chains[name].unit for name in series.instrument]
    cells = [
        pa.array(series.rows.spread(instrument, np.asarray(unit.from_si(series.calibrated(name).values))))
        for (name, instrument), unit in zip(series.instrument.items(), units, strict=True)
    ]
    rows = np.arange(1, len(series.rows.time) + 1)
    return Table(folder, list(series.instrument), cells, rows, units=[unit.text for unit in units])


def _window(table: Table, clock: list[int], settings: DataTable, warnings: list[Finding]) -> tuple[float, bool]:
    """A window that holds enough samples, and whether the time is a bare number that had to be taken as seconds."""
    names = [key_of(table, index) for index in clock]
    bare = len(clock) == 1 and not table.unit(clock[0]) and bool(np.nanmax(table.numbers(clock[0]), initial=-1) >= 0)
    try:
        unit = parse_unit(table.unit(clock[0]) or "s") if bare or table.unit(clock[0]) else None
        seconds = read_times(table, names if names[1:] else names[0], unit, options=settings).seconds
    except InputError as error:
        warnings.append(UNREAD_TIMES.finding(str(error), remedy=""))
        return 60.0, bare
    span = float(np.nanmax(seconds) - np.nanmin(seconds))
    return float(f"{max(min(120.0, span / 5), 20 * span / len(seconds), 1e-3):.2g}"), bare
