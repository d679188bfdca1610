"""Processing a campaign. `analyse` and `evaluate` hold the steps in their order: load, points, reduce, fit, collect."""

import functools
import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np

from labhx.campaign.analysis import Analysis, MonteCarlo
from labhx.campaign.files import Files, matches
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.references import references
from labhx.campaign.inputs.streams import HeatStreamTable
from labhx.campaign.inputs.unused import unused_keys
from labhx.campaign.points.data import read_points
from labhx.campaign.schema.data import SteadyTable
from labhx.campaign.schema.repair_keys import repair_keys
from labhx.campaign.schema.tables import FORMAT, GUESS, CampaignFile
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import FindingKind
from labhx.core.version import __version__
from labhx.files.tomlfile import read_toml, validate
from labhx.laws import Model
from labhx.laws.builtin import MODELS
from labhx.methods import METHODS
from labhx.methods.method import Method
from labhx.pipeline.balance.as_measured import declared_sources, shown_as_measured
from labhx.pipeline.fit import Fitted, run_fits
from labhx.pipeline.flags import flag_unexplained, list_flags, usable
from labhx.pipeline.frames import points_frame, stations_frame
from labhx.pipeline.loss_place import likely_outers, placing_in_words
from labhx.pipeline.monte_carlo import Request, simulate
from labhx.pipeline.reduce import Reduction, all_mistakes, check_declared, reduce_with_balances
from labhx.runs import Run
from labhx.uncertainty import Source

NO_SENSOR_BIAS = FindingKind(
    "no-sensor-bias",
    "No sensor has a declared bias, so the intervals of the fits show the scatter alone and are too narrow.",
    'Give each sensor its data sheet\'s bound under [columns], as in T1 = { limit = "0.3 K" }.',
    "high",
)
GUESSES = FindingKind(
    "guesses",
    "A drafted campaign still has lines that are marked GUESS.",
    "Check each of these lines, and delete its mark.",
)
MONTE_CARLO = FindingKind(
    "monte-carlo",
    "Random draws of the errors give another uncertainty than the linear propagation does.",
    "Quote the interval of the draws, or reduce the largest uncertainty of the inputs.",
)


def load_campaign(path: Path) -> CampaignFile:
    """Read a campaign file, with the tables of the method that it names."""
    content = read_toml(path, format=FORMAT)
    method = content.get("method")
    if not isinstance(method, str) or method not in METHODS:
        problem = 'the file needs the key "method"' if method is None else f'method cannot be "{method}"'
        raise InputError(f"{path.name}: {problem}.{suggest(str(method or ''), METHODS)}")
    with at(path.name):
        model = METHODS[method].file
    return validate(content, model, path)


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
        content = read_toml(path, format=FORMAT)
        if str(content.get("method")) in METHODS and (file := repair_keys(content, METHODS[content["method"]].file)):
            files = Files(path)
            with at(path.name):
                evaluate(path, Binder(file, read_points(file, files, ()), files, analyse), ())
    except InputError as more:
        lines += [line for line in str(more).splitlines() if line not in lines]
    return InputError("\n".join(lines))


def evaluate(
    path: Path, binder: Binder, models: Sequence[Model], check: Request | None = None, outers: Sequence[str] = ()
) -> Analysis:
    """From the readings of the points to the results, or an InputError with a line for each mistake.

    `outers` are the only streams that may be suspected of a heat loss, once the law has ruled out the others.
    """
    with all_mistakes(binder), np.errstate(all="ignore"):
        method = METHODS[binder.file.method]
        reduction, balances = reduce_with_balances(method, binder, outers)
        binder.warnings += unused_keys(binder, reduction.propagation.values)
        known = MODELS | {model.name: model for model in models}
        fitted = run_fits(binder, known, reduction)
        if outers:
            binder.definitions["Place of the heat loss"] = placing_in_words(outers)
        elif likely := likely_outers(method, binder, known, reduction, fitted):
            return evaluate(path, binder.fresh(), models, check, likely)
        drawn = _monte_carlo(method, binder, reduction, fitted, check) if check and not binder.problems else None
        _warn_of_omissions(path, method, binder, fitted)
        return replace(_collect(path, method, binder, reduction, fitted, drawn), balances=balances)


def _monte_carlo(method: Method, binder: Binder, reduction: Reduction, fitted: Fitted, check: Request) -> MonteCarlo:
    linear, known = reduction.propagation, method.all_quantities
    drawn = simulate(reduction.results, binder.inputs, binder.sources, linear, fitted.refits, check, known)
    binder.warnings += [MONTE_CARLO.finding(f"Monte Carlo: {doubt}.") for doubt in drawn.disagreements]
    binder.definitions["Monte Carlo"] = drawn.summary
    return drawn


def _warn_of_omissions(path: Path, method: Method, binder: Binder, fitted: Fitted) -> None:
    if fitted.fits and not method.tabulated and not any(map(_is_sensor_bias, declared_sources(binder))):
        text = (
            "No sensor has a `systematic` uncertainty or a `limit` under [columns], so the intervals show the scatter "
            "alone and are too narrow."
        )
        binder.warnings.append(NO_SENSOR_BIAS.finding(text))
    if guesses := path.read_bytes().count(GUESS.encode()):
        text = f"{path.name} still has {guesses} lines marked GUESS. Check each, and delete its mark."
        binder.warnings.append(GUESSES.finding(text, remedy=""))


def _is_sensor_bias(source: Source) -> bool:
    return not source.random and any(name.startswith("column ") for name in source.shifts)


def _collect(
    path: Path, method: Method, binder: Binder, reduction: Reduction, fitted: Fitted, drawn: MonteCarlo | None
) -> Analysis:
    """Make the tables of points and stations, and gather all that is needed to trace them."""
    file, columns, files, count = binder.file, binder.columns, binder.files, binder.columns.count
    bound, propagation = reduction.bound, reduction.propagation
    check_declared(method, bound, fitted.derived, fitted.flags)
    flags = reduction.flags + fitted.flags
    flags += flag_unexplained(method, {name: value for name, (value, _) in fitted.derived.items()}, flags, count)
    used, used_stations = fitted.used, fitted.used_stations
    if not file.fit:
        used, used_stations = usable(method, propagation, flags, file.data.exclude, len(bound.groups))
    beside = tuple(references(binder, propagation, fitted.derived, used, method.tabulated))
    return Analysis(
        title=file.title or path.resolve().parent.name,
        method=method.name,
        path=path,
        simulated=binder.simulated,
        points=points_frame(
            method, propagation, fitted.derived | shown_as_measured(propagation), flags, used, columns.provenance()
        ),
        fits=fitted.fits,
        failures=fitted.failures,
        flagged=list_flags(flags, count),
        warnings=tuple(binder.warnings),
        definitions=binder.definitions | columns.definitions,
        sensors=binder.sensors,
        inputs=tuple(files.used.values()),
        versions=versions(),
        propagation=propagation,
        stations=stations_frame(method, propagation, bound.groups, flags, used_stations) if bound.groups else None,
        bypass=fitted.bypass | binder.bypass,
        references=beside,
        surfaces=binder.surfaces,
        file=file,
        monte_carlo=drawn,
        log=columns.log_view(),
        balance_limit=bound.balance_limit,
        protected=tuple(found for pattern in file.data.patterns for found in matches(files.folder, pattern)),
        quantities=method.all_quantities,
        flag_kinds=method.all_flags,
    )


@functools.cache
def versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name) for name in ("CoolProp", "lmfit", "numpy", "scipy", "pandas", "pint", "matplotlib")
    }
    return {"labhx": __version__, "Python": platform.python_version(), **libraries}


def load_for_taken_points(path: Path) -> CampaignFile:
    """The campaign without its own choice of points, so that it takes every point of a run."""
    file = load_campaign(path)
    data = file.data.model_copy(update={"kind": "log", "exclude": []})
    return file.model_copy(update={"data": data, "steady": SteadyTable()})
