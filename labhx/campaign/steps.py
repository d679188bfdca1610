"""Processing a campaign: the steps in their order."""

import functools
import platform
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

import numpy as np

from labhx.arrays import Mask
from labhx.campaign.analysis import Analysis
from labhx.campaign.binder import Binder, subject
from labhx.campaign.columns import Columns
from labhx.campaign.files import Files, find_all, matches
from labhx.campaign.fits import run_fits
from labhx.campaign.frames import at_points, list_flags, points_frame
from labhx.campaign.methods import METHODS
from labhx.campaign.schema import CampaignFile
from labhx.campaign.selection import excluded_by_number
from labhx.errors import InputError, at, suggest
from labhx.fitting.models import MODELS, Model
from labhx.reduction.reduced import FAULTS, Flag
from labhx.storage.read import read_table
from labhx.storage.tomlfile import read_toml, validate
from labhx.uncertainty import propagate
from labhx.version import __version__


def load_campaign(path: Path) -> CampaignFile:
    content = read_toml(path)
    method = content.get("method")
    if not isinstance(method, str) or method not in METHODS:
        problem = 'the file needs the key "method"' if method is None else f'method cannot be "{method}"'
        raise InputError(f"{path.name}: {problem}.{suggest(str(method or ''), METHODS)}")
    return validate(content, METHODS[method].file, path)


def analyse(path: Path, data: Sequence[Path] = (), models: Iterable[Model] = ()) -> Analysis:
    """Reduce and fit the campaign at `path`. `data` replaces its files; `models` adds to the built-in ones."""
    file = load_campaign(path)
    with at(path.name), np.errstate(all="ignore"):
        files = Files(path)
        patterns = [file.data.files] if isinstance(file.data.files, str) else file.data.files
        columns = _read(file, files, patterns, data)
        count = columns.count
        binder = Binder(file, columns, files)
        bound = METHODS[file.method].bind(file, binder)
        binder.finish()
        reduced = bound.reduce(binder.inputs)
        binder.screening.flag("excluded", excluded_by_number(file.data.exclude, count), "[data] exclude names it")
        flags = binder.screening.flags + reduced.flags
        propagation = propagate(lambda x: bound.reduce(x).values, binder.inputs, binder.sources, count, reduced.values)
        fitted = run_fits(file, MODELS | {model.name: model for model in models}, propagation, flags, columns)
    flags += fitted.flags
    used = fitted.used if file.fit else _sound(flags, file.data.exclude, count)
    if fitted.fits and file.method != "table" and all(source.random for source in binder.sources):
        binder.warnings.append(
            "No sensor has a `systematic` uncertainty or a `limit` under [columns], so the intervals show the scatter "
            "alone and are too narrow."
        )
    return Analysis(
        title=file.title or path.resolve().parent.name,
        method=file.method,
        path=path,
        simulated=file.simulated,
        points=points_frame(propagation, fitted.derived, flags, used, columns.origins()),
        fits=fitted.fits,
        failures=fitted.failures,
        flagged=list_flags(flags, count),
        warnings=tuple(binder.warnings),
        definitions=binder.definitions,
        sensors=binder.sensors,
        inputs=tuple(files.used.values()),
        versions=versions(),
        propagation=propagation,
        balance_limit=bound.balance_limit,
        protected=tuple(found for pattern in patterns for found in matches(files.folder, pattern)),
    )


def _read(file: CampaignFile, files: Files, patterns: Sequence[str], data: Sequence[Path]) -> Columns:
    with subject("--data" if data else "[data] files"):
        if not data and not patterns:
            raise InputError('is missing. Name the data, as in files = ["points.csv"].')
        paths = find_all(Path(), map(str, data)) if data else find_all(files.folder, patterns)
    tables = [read_table(files.note("data", path)) for path in paths]
    if not any(len(table) for table in tables):
        raise InputError(f"{paths[0].name} has no rows of data.")
    return Columns(tables, file.columns)


def _sound(flags: Sequence[Flag], exclude: Sequence[int | str], count: int) -> Mask:
    """Without fits, a point counts as used unless it has a fault or is excluded."""
    barred = [at_points(flag, count) for flag in flags if flag.name in (*FAULTS, "excluded", *exclude)]
    return ~np.logical_or.reduce([np.zeros(count, dtype=bool), *barred])


@functools.cache
def versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name) for name in ("CoolProp", "lmfit", "numpy", "scipy", "pandas", "pint", "matplotlib")
    }
    return {"labhx": __version__, "Python": platform.python_version(), **libraries}
