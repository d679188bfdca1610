"""Finding a campaign's commissioning runs: in the files that it names, or in the runs that hold its points."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from labhx.campaign.commissioning.rows import Rows, for_rows
from labhx.campaign.commissioning.thermometers import thermometers
from labhx.campaign.files import Files, find
from labhx.campaign.points.columns import Columns
from labhx.campaign.points.data import calibrations_folder
from labhx.campaign.points.run_columns import RunColumns, RunTable
from labhx.campaign.points.run_excerpts import points_excerpt
from labhx.campaign.points.run_points import TakenColumns, taken_points
from labhx.campaign.schema.commissioning import Purpose
from labhx.campaign.schema.data import SteadyTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.errors import InputError
from labhx.files.output import sha256
from labhx.readers.read import read_table
from labhx.readers.table import Table
from labhx.runs import Excerpt, Run, is_run, open_run
from labhx.runs.events import COMMISSIONING, Event
from labhx.sensors.series import RunSeries


class Runs:
    """The commissioning runs of a campaign whose points are `points`. Each is read when it is first asked for."""

    def __init__(self, file: CampaignFile, points: Columns, files: Files) -> None:
        self._file, self._points, self._files = file, points, files
        self._rows: dict[Purpose, Rows | None] = {}

    def rows(self, purpose: Purpose) -> Rows | None:
        """The readings for one purpose, or None if the campaign has none."""
        if purpose not in self._rows:
            self._rows[purpose] = None  # A mistake is reported once.
            file, points, files = self._file, self._points, self._files
            if (name := getattr(file.commissioning, purpose)) is not None:
                data = _named(name, purpose, file, points, files)
            elif file.commissioning.recorded and (runs := _recorded(purpose, points, files)):
                data = _points_of(runs, file, points, files)
            else:
                return None
            spare = thermometers(file, points)[2] if purpose == "isothermal" else []
            self._rows[purpose] = Rows(data, points, file, files, spare)
        return self._rows[purpose]

    def thermometers(self, rows: Rows) -> tuple[list[str], list[str]]:
        """The thermometers to match, and those that take part only if they agree with these."""
        if (named := self._file.commissioning.thermometers) is not None:
            return list({rows.tables[0].find(name): name for name in named}.values()), []
        inside, *others = (list(filter(rows.has, group)) for group in thermometers(self._file, self._points))
        return inside, [name for group in others for name in group]

    def check_used(self) -> None:
        """Refuse a run that the campaign names, but that corrects nothing."""
        table, unread = self._file.commissioning, {p for p, rows in self._rows.items() if rows and not rows.is_used}
        if table.heat_loss is not None and "heat_loss" not in self._rows:
            raise InputError('[commissioning] heat_loss is only for method = "two-stream". Remove it.')
        if table.tare is not None and ("tare" not in self._rows or "tare" in unread):
            raise InputError(f'[commissioning] tare: {table.tare} has no column that a stream names as its "dp".')
        if table.thermometers is not None and table.isothermal is None and not self._rows.get("isothermal"):
            raise InputError('[commissioning] thermometers needs the run in which they are matched, as "isothermal".')


def recorded_events(run: Run, purpose: Purpose) -> list[Event]:
    return [event for event in run.events if event["kind"] == COMMISSIONING and event["purpose"] == purpose]


def continued_runs(run: Run) -> Iterator[Path]:
    """The runs whose commissioning a resumed sweep took over. They are looked for beside it first."""
    for event in run.events:
        if event["kind"] == "sweep":
            for name in event.get("commissioned_in") or ():
                beside = run.folder.resolve().parent / name.replace("\\", "/").rpartition("/")[2]
                yield beside if is_run(beside) else Path(name)


def _named(name: str, purpose: Purpose, file: CampaignFile, points: Columns, files: Files) -> Table | RunColumns:
    path, *others = find(files.folder, name)
    if others:
        raise InputError(f'"{name}" matches {len(others) + 1} files. Name one.')
    run = open_run(path) if is_run(path) else None
    if run and recorded_events(run, purpose):
        return _points_of([_as_points(_noted(run, files), purpose)], file, points, files)
    if any(table.path.resolve() == path.resolve() for table in points.tables):
        raise InputError(f"names {path.name}, which also gives points. Keep it out of [data] files.")
    if run and taken_points(run):
        return _points_of([_standing_points(_noted(run, files))], file, points, files)
    if run:
        return _stretches_of(_noted(run, files), file, points, files)
    if not len(table := _read_file(files.note("commissioning", path), file)):
        raise InputError(f"{path.name} has no rows of data.")
    return table


def _read_file(path: Path, file: CampaignFile) -> Table:
    """The options of `[data]` apply, unless they do not fit a file that was written by hand or by other software."""
    with suppress(InputError):
        table = read_table(path, file.data)
        if any(table.has(name) for name in file.columns) or not file.columns:
            return table
    return read_table(path)


def _recorded(purpose: Purpose, points: Columns, files: Files) -> list[Run]:
    """The runs of the points, and those that they continue, with their readings for this purpose as their points."""
    runs = {t.path: t.series.run for t in points.tables if isinstance(t, RunTable)}
    for run in list(runs.values()):
        for folder in continued_runs(run):
            if not is_run(folder):
                raise InputError(
                    f"{run.folder.name} continues {folder.name}, which holds its commissioning and is not found. Put "
                    "it beside that run, or add recorded = false to [commissioning]."
                )
            known = runs.get(folder.resolve())
            if known is None or isinstance(known, Excerpt):  # An excerpt has only the samples of its points.
                runs[folder.resolve()] = _noted(open_run(folder), files)
    return [_as_points(run, purpose) for run in runs.values() if recorded_events(run, purpose)]


def _noted(run: Run, files: Files) -> Run:
    for path in run.files():
        files.note("commissioning", path, _digest(path, *_version(path)))
    return run


def _as_points(run: Run, purpose: Purpose) -> Run:
    return _with_points(run, [(event["start"], event["end"]) for event in recorded_events(run, purpose)])


def _standing_points(run: Run) -> Run:
    if not (spans := [(taken.start, taken.end) for taken in taken_points(run) if not taken.rejected]):
        raise InputError(f"all points of {run.folder.name} were rejected. Record the run again.")
    return _with_points(run, spans)


def _with_points(run: Run, spans: Sequence[tuple[float, float]]) -> Run:
    """An excerpt that has these points in the place of the run's own."""
    if isinstance(run, Excerpt):
        return _excerpt(run, spans)
    return _stored_excerpt(run.folder.resolve(), tuple(spans), tuple(map(_version, run.files())))


def _excerpt(run: Run, spans: Sequence[tuple[float, float]]) -> Excerpt:
    events = [event for event in run.events if event["kind"] in ("zero", "gap")]
    events += [
        {"time": end, "kind": "point", "number": number, "start": start, "end": end}
        for number, (start, end) in enumerate(spans, 1)
    ]
    return points_excerpt(Excerpt(run, {name: list(run.blocks(name)) for name in run.streams}, events))


# A live display asks every second. The sizes and times of the files only key these two caches.
@functools.lru_cache(maxsize=8)
def _stored_excerpt(folder: Path, spans: tuple[tuple[float, float], ...], versions: object) -> Excerpt:
    return _excerpt(open_run(folder), spans)


@functools.lru_cache(maxsize=64)
def _digest(path: Path, size: int, changed: int) -> str:
    return sha256(path)


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _points_of(runs: Sequence[Run], file: CampaignFile, points: Columns, files: Files) -> RunColumns:
    folder = _certificates(file, points, files)
    series = [RunSeries(run, folder) for run in runs]
    plain = for_rows(file, [RunTable(series[0])]).model_copy(update={"steady": SteadyTable()})
    return TakenColumns(series, plain, files, folder)


def _stretches_of(run: Run, file: CampaignFile, points: Columns, files: Files) -> RunColumns:
    """The steady stretches of a run in which no point was taken, by its rig's [steady]; else the whole run."""
    folder = _certificates(file, points, files)
    series = [RunSeries(run, folder)]
    plain = for_rows(file, [RunTable(series[0])])
    with suppress(InputError):
        return RunColumns(series, plain, files, folder)
    whole = {"data": plain.data.model_copy(update={"kind": "log-per-point"}), "steady": SteadyTable()}
    return RunColumns(series, plain.model_copy(update=whole), files, folder)


def _certificates(file: CampaignFile, points: Columns, files: Files) -> Path | None:
    """The folder that the points were read with, which a command may have replaced."""
    return points.calibrations or calibrations_folder(file, files)
