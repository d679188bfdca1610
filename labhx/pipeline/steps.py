"""Processing a campaign: the steps in their order."""

import functools
import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np

from labhx.campaign.analysis import Analysis
from labhx.campaign.files import Files, matches
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.references import references
from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.inputs.unused import unused_keys
from labhx.campaign.points.data import read_points
from labhx.campaign.schema.repair_keys import salvage
from labhx.campaign.schema.tables import GUESS, CampaignFile
from labhx.core.arrays import Mask
from labhx.core.errors import InputError, at, suggest
from labhx.core.quantities import at_stations
from labhx.core.reduced import FAULTS, Flag
from labhx.core.version import __version__
from labhx.files.tomlfile import read_toml, validate
from labhx.fitting.models import MODELS, Model
from labhx.methods import METHODS
from labhx.pipeline.fit import run_fits
from labhx.pipeline.frames import at_points, flag_unexplained, list_flags, points_frame, stations_frame
from labhx.pipeline.monte_carlo import Request, simulate
from labhx.pipeline.selection import excluded_by_number
from labhx.runs import Run
from labhx.uncertainty import Source, propagate


def load_campaign(path: Path) -> CampaignFile:
    content = read_toml(path)
    method = content.get("method")
    if not isinstance(method, str) or method not in METHODS:
        problem = 'the file needs the key "method"' if method is None else f'method cannot be "{method}"'
        raise InputError(f"{path.name}: {problem}.{suggest(str(method or ''), METHODS)}")
    return validate(content, METHODS[method].file, path)


def analyse(
    path: Path,
    data: Sequence[Path | Run] = (),
    models: Iterable[Model] = (),
    chain: Sequence[Path] = (),
    check: Request | None = None,
    calibrations: Path | None = None,
) -> Analysis:
    """Reduce and fit the campaign at `path`. `data` replaces its files; `models` adds to the built-in ones.

    `chain` holds the campaigns that wait for this one. `calibrations` replaces the folder of certificates, also in the
    campaigns that this one rests on.
    """
    if path.resolve() in chain:
        circle = " → ".join(f"{step.parent.name}/{step.name}" for step in (*chain, path.resolve()))
        raise InputError(f"the campaigns name each other in a circle: {circle}. The sealed test names none.")
    file, files, own = load_campaign(path), Files(path), list(models)
    label = f"{path.resolve().parent.name}/{path.name}" if chain else path.name

    def load(other: Path) -> Analysis:
        return analyse(other, (), own, (*chain, path.resolve()), calibrations=calibrations)

    with at(label):
        columns = read_points(file, files, data, calibrations)
        analysis = evaluate(path, Binder(file, columns, files, load), own, check)
        streams = {key: table for key, table in file if isinstance(table, HeatStreamTable) and table.bypass}
        if not streams:
            return analysis
        plain = file.model_copy(
            update={key: table.model_copy(update={"bypass": None}) for key, table in streams.items()}
        )
        return replace(analysis, uncorrected=evaluate(path, Binder(plain, columns, files, load), own))


def all_problems(path: Path, error: InputError) -> InputError:
    """`error`, with the mistakes that lie behind a campaign's mistyped keys."""
    lines = str(error).splitlines()
    try:
        content = read_toml(path)
        if str(content.get("method")) in METHODS and (file := salvage(content, METHODS[content["method"]].file)):
            files = Files(path)
            with at(path.name):
                evaluate(path, Binder(file, read_points(file, files, ()), files, analyse), ())
    except InputError as more:
        lines += [line for line in str(more).splitlines() if line not in lines]
    return InputError("\n".join(lines))


def evaluate(path: Path, binder: Binder, models: Sequence[Model], check: Request | None = None) -> Analysis:
    """From the readings of the points to the results, or an InputError with a line for each mistake."""
    try:
        with binder.noting():
            analysis = _evaluate(path, binder, models, check)
    except Exception:
        if not binder.problems:  # otherwise it comes of a value that stands in for a mistake
            raise
    if binder.problems:
        raise InputError("\n".join(binder.problems[:30]))
    return analysis


def _evaluate(path: Path, binder: Binder, models: Sequence[Model], check: Request | None = None) -> Analysis:
    file, columns, files, count = binder.file, binder.columns, binder.files, binder.columns.count
    with np.errstate(all="ignore"):
        bound = METHODS[file.method].bind(file, binder)
        binder.finish()
        reduced = bound.reduce(binder.inputs)
        with binder.noting():
            binder.screening.flag("excluded", excluded_by_number(file.data.exclude, count), "[data] exclude names it")
        flags = columns.flags + binder.screening.flags + reduced.flags
        flags += flag_unexplained(reduced.values, flags, count)
        binder.warnings += unused_keys(binder, reduced.values)
        propagation = propagate(lambda x: bound.reduce(x).values, binder.inputs, binder.sources, count, reduced.values)
        fitted = run_fits(binder, MODELS | {m.name: m for m in models}, propagation, flags, bound.groups)
        drawn = None
        if check and not binder.problems:
            drawn = simulate(
                lambda x: bound.reduce(x).values, binder.inputs, binder.sources, propagation, fitted.refits, check
            )
            binder.warnings += [f"Monte Carlo: {doubt}." for doubt in drawn.disagreements]
            binder.definitions["Monte Carlo"] = drawn.summary
    flags += fitted.flags
    flags += flag_unexplained({name: value for name, (value, _) in fitted.derived.items()}, flags, count)
    used = fitted.used if file.fit else _sound(flags, file.data.exclude, count)
    if bound.groups and not file.fit:
        named = [flag for flag in flags if flag.name not in FAULTS]
        fitted.used_stations = _sound(named, file.data.exclude, count) & ~np.isnan(
            propagation.full(at_stations("alpha"))
        )
    if fitted.fits and file.method != "table" and not any(map(_is_sensor_bias, binder.sources)):
        binder.warnings.append(
            "No sensor has a `systematic` uncertainty or a `limit` under [columns], so the intervals show the scatter "
            "alone and are too narrow."
        )
    beside = tuple(references(binder, propagation, fitted.derived, used))
    if guesses := path.read_bytes().count(GUESS.encode()):
        binder.warnings.append(f"{path.name} still has {guesses} lines marked GUESS. Check each, and delete its mark.")
    return Analysis(
        title=file.title or path.resolve().parent.name,
        method=file.method,
        path=path,
        simulated=binder.simulated,
        points=points_frame(propagation, fitted.derived, flags, used, columns.provenance()),
        fits=fitted.fits,
        failures=fitted.failures,
        flagged=list_flags(flags, count),
        warnings=tuple(binder.warnings),
        definitions=binder.definitions | columns.definitions,
        sensors=binder.sensors,
        inputs=tuple(files.used.values()),
        versions=versions(),
        propagation=propagation,
        stations=stations_frame(propagation, bound.groups, flags, fitted.used_stations) if bound.groups else None,
        bypass=fitted.bypass | binder.bypass,
        references=beside,
        surfaces=binder.surfaces,
        file=file,
        monte_carlo=drawn,
        log=columns.log_view(),
        balance_limit=bound.balance_limit,
        protected=tuple(found for pattern in file.data.patterns for found in matches(files.folder, pattern)),
    )


def _is_sensor_bias(source: Source) -> bool:
    return not source.random and any(name.startswith("column ") for name in source.shifts)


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
