"""A campaign's data files as columns with a row for each point."""

from collections.abc import Sequence
from pathlib import Path

from labhx.campaign.files import Files, find_all, near_misses
from labhx.campaign.places import subject
from labhx.campaign.points.columns import Columns
from labhx.campaign.points.data_copies import distinct_files, distinct_points, distinct_runs
from labhx.campaign.points.log_columns import LogColumns
from labhx.campaign.points.log_reading import read_log, texts_in
from labhx.campaign.points.run_points import run_columns
from labhx.campaign.schema.data import JoinTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.files.reading import relative_name
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.runs import Run, is_run, open_run
from labhx.sensors.series import RunSeries

FILE_NOT_MATCHED = FindingKind(
    "file-not-matched",
    "A file or run is not read, although a pattern in files almost matches it.",
    "If it belongs to the test, rename it or add it to files.",
)


def read_points(
    file: CampaignFile, files: Files, data: Sequence[Path | Run], calibrations: Path | None = None
) -> Columns:
    """`data` (paths, or open runs) replaces the campaign's own files, and `calibrations` its folder of certificates."""
    calibrations = calibrations or calibrations_folder(file, files)
    if runs := [run for run in data if isinstance(run, Run)]:
        return _read_runs(runs, file, files, calibrations)
    columns = _read(file, files, [path for path in data if not isinstance(path, Run)], calibrations)
    columns.warnings += files.warnings
    return columns


def _read(file: CampaignFile, files: Files, data: Sequence[Path], calibrations: Path | None) -> Columns:
    patterns = file.data.patterns
    with subject("--data" if data else "[data] files"):
        if not data and not patterns:
            raise InputError('is missing. Name the data, as in files = ["points.csv"].')
        paths = _find(Path(), list(map(str, data)), files) if data else _find(files.folder, patterns, files)
    if runs := [path for path in paths if is_run(path)]:
        if other := next((path for path in paths if path not in runs), None):
            raise InputError(f"{runs[0].name} is a run, and {other.name} is not. Process them as separate campaigns.")
        return _read_runs(distinct_runs([open_run(run) for run in runs], files), file, files, calibrations)
    if file.data.kind == "log":
        with files.noting("data", paths):
            tables = read_log(paths, file.data, set(texts_in(file.model_dump(warnings=False))))
    else:
        tables = [read_table(files.note("data", path), file.data) for path in paths]
    tables = distinct_files(tables, files)
    if not any(len(table) for table in tables):
        raise InputError(f"{paths[0].name} has no rows of data.")
    if file.data.kind != "points":
        joined = [_read_join(join, number, files) for number, join in enumerate(file.data.join, 1)]
        return LogColumns(tables, file, files, calibrations, joined)
    if file.data.join:
        raise InputError('[[data.join]] is for logs. Add kind = "log" to [data].')
    if file.steady is not None:
        raise InputError('[steady] is for logs. Add kind = "log" to [data], or remove [steady].')
    return Columns(distinct_points(tables, files), file, files, calibrations)


def _read_runs(runs: Sequence[Run], file: CampaignFile, files: Files, calibrations: Path | None) -> Columns:
    if file.data.join:
        raise InputError("[[data.join]] cannot add to a run. Export the run, and join to that file.")
    return run_columns([RunSeries(run, calibrations) for run in runs], file, files, calibrations)


def _find(folder: Path, patterns: Sequence[str], files: Files) -> list[Path]:
    paths = find_all(folder, patterns)
    misses = {path: why for pattern in patterns for path, why in near_misses(folder, pattern).items()}
    for path, why in misses.items():
        if path not in paths:
            files.warnings.append(FILE_NOT_MATCHED.finding(f"{relative_name(path, folder)} is not read: {why}."))
    return paths


def _read_join(join: JoinTable, number: int, files: Files) -> list[Table]:
    with subject(f"[[data.join]] {number}"):
        if not join.patterns:
            raise InputError('needs its files, as in files = ["flow.csv"].')
        paths = _find(files.folder, join.patterns, files)
        tables = read_log([files.note("data", path) for path in paths], join)
        if not any(map(len, tables)):
            raise InputError(f"{tables[0].path.name} has no rows of data.")
    return distinct_files(tables, files)


def calibrations_folder(file: CampaignFile, files: Files) -> Path | None:
    if (name := file.data.calibrations) is None:
        return None
    if (folder := files.folder / name.replace("\\", "/")).is_dir():
        return folder
    if is_run(files.folder):  # the run's copy of a campaign, whose paths count from where the original was
        return None
    raise InputError(
        f'[data] calibrations names "{name}", which is no folder. Paths count from {files.folder.resolve()}.'
    )
