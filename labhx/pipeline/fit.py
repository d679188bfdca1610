"""Running a campaign's fits on its reduced points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from labhx.campaign.analysis import Bypass
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.places import subject
from labhx.campaign.schema.fits import FitTable
from labhx.core.arrays import Array, Mask
from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind, as_finding
from labhx.core.quantities import SIDES
from labhx.core.reduced import Flag
from labhx.fitting.assemble import assemble
from labhx.fitting.derived import derive
from labhx.fitting.drift import confounder
from labhx.fitting.estimator import Estimate, estimate, resolve_fixed
from labhx.fitting.problem import Problem, UndeterminedError
from labhx.fitting.result import Fit
from labhx.fitting.rows import Rows, gather
from labhx.fitting.trials import fitted_drift, strongest_trial
from labhx.laws import Model
from labhx.methods import METHODS
from labhx.pipeline.balance.wording import BALANCE
from labhx.pipeline.flags import not_excluded
from labhx.pipeline.formulas import place_of
from labhx.pipeline.mean_properties import LocalRefit, approximate_arrangement
from labhx.pipeline.monte_carlo import Refit
from labhx.pipeline.plausibility import implausible
from labhx.pipeline.problems import pose
from labhx.pipeline.reduce import Reduction
from labhx.pipeline.selection import admitted, selected
from labhx.uncertainty import Propagation

UNUSED_FILM = FindingKind(
    "unused-film",
    "The campaign gives the film of one side, but a fit determines that side too and passes over it.",
    'To fit only the other side, name it as "side" in the fit.',
    "low",
)


@dataclass
class Fitted:
    """The fits, the points that they can take, and the results of the points that rest on them."""

    used: Mask
    used_stations: Mask
    bypass: dict[str, Bypass] = field(default_factory=dict)
    fits: dict[str, Fit] = field(default_factory=dict)
    refits: dict[str, Refit] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)
    derived: dict[str, tuple[Array, Array]] = field(default_factory=dict)


def run_fits(binder: Binder, models: Mapping[str, Model], reduction: Reduction) -> Fitted:
    propagation, flags, groups = reduction.propagation, reduction.flags, reduction.bound.groups
    file, columns = binder.file, binder.columns
    out = Fitted(np.zeros(propagation.count, dtype=bool), np.zeros((len(groups), propagation.count), dtype=bool))
    quantities, other_names = METHODS[file.method].all_quantities, [*file.constants, *columns.tables[0].names]
    claimed: dict[str, Mask] = {}
    for number, table in enumerate(file.fit, 1):
        name = table.label
        with binder.noting(), subject(place_of(number, table)):
            if name in (earlier.label for earlier in file.fit[: number - 1]):
                raise InputError('has the name of an earlier fit. Give each its own "name".')
            problem = pose(table, models, file.method, propagation.values, binder.sealed.get(number), other_names)
            fixed = resolve_fixed(problem, table.fix)
            rows = gather(propagation, problem.blocks)
            keep = rows.complete() & admitted(rows, flags, file.data.exclude)
            keep &= selected(rows, table.select, columns, groups, quantities)
            keep &= ~_not_positive(name, table, problem, rows, keep, out)
            if problem.users_start:
                _check_start(problem, rows, keep, fixed)
        if binder.problems:
            continue
        out.used[rows.point[keep]] = True
        if "station" in rows.labels:
            out.used_stations[rows.labels["station"][keep], rows.point[keep]] = True
        taken = rows.take(keep)
        reference = problem.anchor(taken.values) if problem.anchor and keep.any() else {}
        try:
            if table.drift and keep.any() and (even := confounder(problem, taken, propagation.values)):
                raise UndeterminedError(
                    f"A drift cannot be told from the law, as {even} changed evenly during the test. Sweep up and "
                    'down, and repeat the first point at the end. Without "drift" there is a law, but it includes any '
                    "fouling unseen."
                )
            solution = estimate(problem, taken, fixed, table.residuals == "log")
        except UndeterminedError as error:
            out.failures[name] = f'The fit "{name}" cannot be determined. {error}'
            continue
        fit, out.refits[name] = assemble(name, solution, reference), Refit(solution, keep)
        doubts = [
            doubt.changed(fit=name) for doubt in _assumptions(fit, out.refits[name], table, binder, models, reduction)
        ]
        out.fits[name] = replace(fit, warnings=(*doubts, *fit.warnings))
        _add_derived(solution, rows, keep, claimed, out)
        _flag_walls(solution, out)
        _note_films(out.fits[name], problem, propagation, binder)
        if number in binder.sealed:
            out.bypass[name] = binder.sealed[number].conclude(out.fits[name], binder)
    if not binder.problems:
        included = not_excluded(flags, file.data.exclude, propagation.count)
        results = {**propagation.values, **{name: value for name, (value, _) in out.derived.items()}}
        binder.warnings += [
            *implausible(results, included),
            *approximate_arrangement(results, out.used if file.fit else included),
        ]
    return out


def _assumptions(
    fit: Fit, refit: Refit, table: FitTable, binder: Binder, models: Mapping[str, Model], reduction: Reduction
) -> Iterator[Finding]:
    """Properties that are not followed bend the residuals too, as a faulty sensor does, and rule out any trial."""
    solution, bound = refit.estimate, reduction.bound
    yield from fitted_drift(solution)
    if bound.local and (solution.solver.problem.in_series or solution.solver.problem.measured in ("UA", "U")):
        local = LocalRefit(bound.local, binder.inputs, solution)
        if findings := list(local.findings(fit, pose(table, models, binder.file.method, local.results, None))):
            yield from findings
            return
    if any(approximate_arrangement(reduction.propagation.values, solution.rows.at_points())):
        return
    unbalanced = any(as_finding(warning).code == BALANCE.code for warning in binder.warnings)
    if not unbalanced or (bound.balance and bound.balance.reconcile):
        yield from strongest_trial(solution, refit.keep)


def _flag_walls(solution: Estimate, out: Fitted) -> None:
    beyond_liquid, rows = solution.solver.problem.beyond_liquid, solution.rows
    for side, beyond in (beyond_liquid(rows.values, solution.coefficients) if beyond_liquid else {}).items():
        if beyond.any():
            reason = f"{side} side: the liquid has no viscosity at the wall's temperature, so the nearest is taken"
            out.flags.append(Flag("extrapolated", reason, rows.at_points(beyond)))


def _note_films(fit: Fit, problem: Problem, propagation: Propagation, binder: Binder) -> None:
    """Say where the points' α rests on the law, and where a fit passes over a film that was given."""
    name = fit.name
    if stated := [f"{side} side {t - 273.15:.2f} °C" for side, t in fit.reference_temperatures.items()]:
        binder.definitions[f'T_ref of the fit "{name}"'] = f"{', '.join(stated)}; its terms hold at these temperatures"
    if problem.derive and problem.measured == "UA" and not {"alpha_hot", "alpha_cold"} & propagation.values.keys():
        binder.definitions["α of a point"] = "the fitted law's, scaled to the measured resistance less the wall's"
    for side in SIDES:
        known = f"known_alpha_{side}"
        if problem.measured == "UA" and known in propagation.values and known not in problem.blocks[0]:
            text = (
                f'The fit "{name}" does not use the film that is given for [{side}], as it fits that side too. '
                'To fit only the other side, if that is a single phase, name it as "side".'
            )
            binder.warn(UNUSED_FILM.finding(text, remedy="", fit=name))


def _check_start(problem: Problem, rows: Rows, keep: Mask, fixed: Mapping[str, float]) -> None:
    """Refuse a law that has no value where the search would begin."""
    undefined = keep & problem.undefined(rows.values, {**problem.start, **fixed})
    if not undefined.any():
        return
    if np.array_equal(undefined, keep):
        raise InputError('has a law that is not finite at its start, at any point. Check the formula and "start".')
    points = np.unique(rows.point[undefined] + 1).tolist()
    listed = ", ".join(map(str, points[:10])) + (" and more" if len(points) > 10 else "")
    raise InputError(
        f"has a law that is not finite at its start, at {'points' if len(points) > 1 else 'point'} {listed}. Check the "
        'formula and "start", or leave out such points with "select".'
    )


def _not_positive(name: str, table: FitTable, problem: Problem, rows: Rows, keep: Mask, out: Fitted) -> Mask:
    """Flag the rows whose logarithm or power does not exist."""
    positive = [problem.measured] if table.residuals == "log" else []
    for part in problem.parts.values():
        positive += [column for variable in problem.model.positive for column in part.columns_of(variable)]
    refused = np.zeros(len(rows), dtype=bool)
    for variable in dict.fromkeys(positive):
        if (bad := keep & (rows.values[variable] <= 0)).any():
            where = rows.at_points(bad)
            out.flags.append(Flag("not-positive", f'{variable} is not above zero, so the fit "{name}" omits it', where))
            refused |= bad
    return refused


def _add_derived(solution: Estimate, rows: Rows, keep: Mask, claimed: dict[str, Mask], out: Fitted) -> None:
    """A point's results come from the first fit that took it, or else from the first fit."""
    function = solution.solver.problem.derive
    if function is None:
        return
    for quantity, pair in derive(function, rows, solution).items():
        if quantity in out.derived:
            new = keep & ~claimed[quantity]
            pair = np.where(new, pair[0], out.derived[quantity][0]), np.where(new, pair[1], out.derived[quantity][1])
        out.derived[quantity] = pair
        claimed[quantity] = claimed.get(quantity, keep) | keep
