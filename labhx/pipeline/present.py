"""The results of a rig's last few seconds, by the same reduction as that of its points."""

import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.points.data import calibrations_folder
from labhx.campaign.points.run_points import TakenColumns
from labhx.core.arrays import Array
from labhx.core.errors import at
from labhx.core.findings import Finding
from labhx.core.quantities import QUANTITIES, Quantities, at_stations, column_names
from labhx.fitting.problem import Problem
from labhx.fitting.result import Fit
from labhx.fitting.rows import gather
from labhx.fitting.uncertainty import gradient
from labhx.laws.builtin import MODELS
from labhx.laws.needs import Data
from labhx.methods import METHODS
from labhx.pipeline.problems import pose
from labhx.pipeline.reduce import all_mistakes, reduce_points
from labhx.pipeline.steps import analyse, load_for_taken_points
from labhx.runs import Run
from labhx.sensors.series import RunSeries
from labhx.uncertainty import Propagation

_SHOWN = ("Q", "balance", "UA", "Re", "Nu", "St", "zeta")
"""The common quantities that are shown, after the method's own."""
Measured = tuple[float, float]


class Present(NamedTuple):
    """Values in SI with their standard uncertainties, and a finding for each flag."""

    values: dict[str, Measured]
    flags: list[Finding]
    quantities: Quantities = QUANTITIES
    """The labels of the values."""


class Presenter:
    """Reduces the present readings by a campaign. The campaigns that it rests on are processed only once."""

    def __init__(self, campaign: Path) -> None:
        self._path = campaign
        self._load = functools.cache(lambda other: analyse(other, (), (), (campaign.resolve(),)))

    def __call__(self, run: Run, fits: Mapping[str, Fit]) -> Present:
        """`run` has one point. `fits` divide the conductance between two streams. Empty results are left out."""
        file, files = load_for_taken_points(self._path), Files(self._path)
        method = METHODS[file.method]
        with at(self._path.name), np.errstate(all="ignore"):
            folder = calibrations_folder(file, files)
            binder = Binder(file, TakenColumns([RunSeries(run, folder)], file, files, folder), files, self._load)
            with all_mistakes(binder):
                _, propagation, flags = reduce_points(method, binder)
            shown = column_names([*method.quantities, *_SHOWN])
            values = dict(_measured(propagation, shown))
            for table in reversed(file.fit if method.two_streams else ()):  # The first fit counts.
                if fit := fits.get(table.label):
                    values |= _films(pose(table, MODELS, file.method, propagation.values, None), fit, propagation)
        reasons = {flag.reason: method.all_flags[flag.name] for flag in flags if flag.name not in ("drift", "spikes")}
        return Present(
            {name: values[name] for name in shown if name in values and np.isfinite(values[name]).all()},
            [kind.finding_kind.finding(f"{why[:1].upper()}{why[1:].rstrip('.')}.") for why, kind in reasons.items()],
            method.all_quantities,
        )


def _measured(propagation: Propagation, shown: list[str]) -> Iterator[tuple[str, Measured]]:
    """Each result with its uncertainty. A quantity that only the stations have is shown as their mean."""
    for name in shown:
        key = name if name in propagation.values else at_stations(name)
        if key in propagation.values and (known := np.isfinite(value := propagation.full(key))).any():
            effects = (effect for _, effect in propagation.effects(propagation.slopes_of(key)))
            variance = sum(np.broadcast_to(effect, value.shape)[known].mean() ** 2 for effect in effects)
            yield name, (float(value[known].mean()), float(np.sqrt(variance)))


def _films(problem: Problem, fit: Fit, propagation: Propagation) -> dict[str, Measured]:
    """The films that a fit gives. A source acts both directly and through the coefficients, each with its sign."""
    if (derive := problem.derive) is None:
        return {}
    rows, uncertainty = gather(propagation, problem.blocks), fit.uncertainty
    coefficients = {name: coefficient.value for name, coefficient in fit.coefficients.items()}
    names = [name for name in derive(rows.values, coefficients) if name in column_names(_SHOWN)]
    if not names:
        return {}

    def films(data: Data, coefficients: Mapping[str, float] = coefficients) -> Array:
        results = derive(data, coefficients)
        return np.concatenate([results[name] for name in names])

    slopes = gradient(functools.partial(films, rows.values), coefficients, uncertainty)
    variance = np.sum(slopes * (uncertainty.covariance @ slopes), axis=0)
    for source, effect in rows.effects(films):
        variance += effect * (effect + 2 * uncertainty.moves.get(source.name, np.zeros(len(slopes))) @ slopes)
    pairs = zip(films(rows.values).tolist(), np.sqrt(np.maximum(variance, 0.0)).tolist(), strict=True)
    return dict(zip(names, pairs, strict=True))
