"""From a `[[fit]]` table to the problem that the estimator solves, or to what the campaign lacks for it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from labhx.campaign.inputs.sealed import Sealed
from labhx.campaign.schema.fits import FitTable
from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES, at_stations, sided, split_side
from labhx.fitting.along import is_local
from labhx.fitting.bypass import bypass_problem
from labhx.fitting.drift import with_drift
from labhx.fitting.network import network_problem
from labhx.fitting.problem import Locate, Problem, direct, each_side, holding
from labhx.fitting.wilson import scaled_terms, with_more_r0
from labhx.laws import Model
from labhx.laws.assumed import ASSUMED
from labhx.methods import METHODS
from labhx.methods.method import Method
from labhx.pipeline.formulas import COLUMN, CONSTANT, locator, model_of

_NEEDS = {
    "Re": '"flow" and "flow_area" (or "velocity"), and "hydraulic_diameter"',
    "zeta": '"dp" and "length"',
    "alpha_per_Nu": '"hydraulic_diameter"',
    "area": '"area"',
    "known_alpha": 'its law, as in known = { law = "pipe" }, or its film coefficient "alpha"',
}
"""The keys of a stream that a result rests on."""
_OF_FILMS = ("Nu", "St", "j", "alpha")


def pose(
    table: FitTable,
    models: Mapping[str, Model],
    method_name: str,
    results: Mapping[str, Array],
    sealed: Sealed | None,
    other_names: Collection[str] = (),
) -> Problem:
    """`results` are all that the reduction yields. `other_names` are offered for a mistyped name."""
    method, model, users = METHODS[method_name], model_of(table, models), table.formula is not None
    locate = locator(model, results, users, method.all_quantities)
    if model.scope != "gap" and (keys := table.model_fields_set & {"sealed", "reynolds", "same_sensors"}):
        raise InputError(f'has "{min(keys)}", which is for model = "bypass". Remove it.')
    if locate(model.response, "").startswith(CONSTANT):
        raise InputError(f'has the constant "{model.response}" on the left. Put a result or a column there.')
    if model.scope == "gap":
        if sealed is None:
            able = " or ".join(name for name, other in METHODS.own.items() if other.takes_bypass_fit)
            raise InputError(f'has model = "{model.name}", which is for the method {able}.')
        problem = bypass_problem(sealed.parallel, sealed.key)
    elif method.two_streams:
        problem = _between_streams(model, table, locate, results)
    elif table.side:
        raise InputError(f'has side = "{table.side}", which is for two streams. Remove it.')
    elif model.scope == "exchanger":
        raise InputError(f'has model = "{model.name}", which is for two streams. Choose another.')
    else:
        problem = direct(model, locate)
    missing = [name for block in problem.blocks for name in block.values() if name not in results]
    if missing and users:
        _check_known(missing, model, method, [*_offered(results), *other_names])
    if missing:
        raise InputError(_lack(missing[0], model, method, results))
    problem = with_drift(problem) if table.drift else problem
    _check_free(table, problem, method)
    if not users:
        return problem
    start = {**problem.start, **{name: value for name, value in table.start.items() if name in problem.start}}
    logarithms = tuple(name for name in problem.logarithms if start[name] > 0)
    return replace(problem, start=start, logarithms=logarithms, users_start=True)


def _between_streams(model: Model, table: FitTable, locate: Locate, results: Mapping[str, Array]) -> Problem:
    side, flowing = table.side, [s for s in SIDES if f"saturated_{s}" not in results]
    users, (stem, named_side) = table.formula is not None, split_side(model.response)
    with_k = is_local(results) or "k" in (*table.fix, *table.free)
    if len(flowing) == 1 and side not in (None, flowing[0]):
        if users and f"alpha_{side}" in results:
            return direct(model, locate, str(side))
        raise InputError(f'has side = "{side}", but only the {flowing[0]} side is a single phase. Remove "side".')
    if model.scope == "exchanger":
        if len(flowing) == 2 and side:
            raise InputError(f'has "side", but a {model.name.capitalize()} fit always takes both. Remove it.')
        problem = direct(model.one_side.get(flowing[0], model) if len(flowing) == 1 else model, locate)
        if not model.films:
            return problem
        problem = replace(problem, in_series=with_more_r0)
        return _assuming(scaled_terms(problem, results), ("n", "k"), table) if with_k else problem
    if model.response == "Nu" and "Nu" not in model.columns:
        fitted = flowing[0] if len(flowing) == 1 else side or "both"
        if model.at_wall and with_k:
            return _assuming(network_problem(model.at_wall, locate, fitted, results, ("k",)), ("k",), table)
        return network_problem(model, locate, fitted, results)
    if users and stem in _OF_FILMS and model.response not in model.columns:
        raise InputError(
            f"has a law for {model.response}, but between two streams only UA is measured. Write the law for Nu, "
            'which is fitted through the resistances, and choose its side with "side".'
        )
    if named_side and side not in (None, named_side) and not locate(model.response, "").startswith(COLUMN):
        raise InputError(f'has side = "{side}", but its law is for {model.response}. Remove "side".')
    if locate(model.response, "") in results:
        if users and side in ("both", "each"):
            if locate(model.response, "hot") == locate(model.response, "cold"):
                raise InputError(f'has side = "{side}", but the two sides have one {model.response}. Remove "side".')
        else:
            return direct(model, locate, (side or named_side) if users else "")
    if side == "each":
        return each_side(model, locate)
    measured = [s for s in SIDES if sided(model.response, s) in results]
    return direct(model, locate, side or (measured[0] if len(measured) == 1 else "both"))


def _assuming(problem: Problem, names: Collection[str], table: FitTable) -> Problem:
    """Hold those of the coefficients `names` at their assumed values that the table neither fixes nor frees."""
    held = [name for name in names if name in problem.start and name not in (*table.fix, *table.free)]
    return holding(problem, [ASSUMED[name] for name in held])


def _check_free(table: FitTable, problem: Problem, method: Method) -> None:
    for name in table.free:
        if name in table.fix:
            raise InputError(f'has "{name}" in both "fix" and "free". Keep one.')
        if name not in problem.start and name not in problem.aliases:
            hint = suggest(name, problem.start)
            if name == "n" and problem.model.films:
                hint = ' A Wilson fit has it only with properties = "local" under [exchanger].'
            elif name == "k" and not method.two_streams:
                hint = " The viscosity term is for a test with two streams."
            raise InputError(f'free names "{name}", which is no coefficient of this fit.{hint}')


def _offered(results: Collection[str]) -> list[str]:
    """The results as a formula can name them, with and without their sides."""
    names = [name.removeprefix(at_stations("")) for name in results]
    return [form for name in names if "." not in name for form in (split_side(name)[0], name)]


def _check_known(missing: Collection[str], model: Model, method: Method, known: Collection[str]) -> None:
    """Refuse the names of a formula that no campaign of this method has as a result."""
    unknown = [
        name
        for name in (model.response, *model.variables)
        if any(sided(name, side) in missing for side in ("", *SIDES))
        and split_side(name)[0] not in (*method.all_quantities, *method.internal)
    ]
    if unknown:
        listed = " and ".join(f'"{name}"' for name in unknown)
        verb = "is" if len(unknown) == 1 else "are"
        raise InputError(
            f"names {listed}, which {verb} no coefficient, constant, result or column. A coefficient needs a value in "
            f'"start" or "fix".{suggest(unknown[0], [*model.start, *known])}'
        )


def _lack(name: str, model: Model, method: Method, results: Collection[str]) -> str:
    """What the campaign must add, so that the reduction yields the result `name`."""
    stem, side = split_side(name)
    if not side and (sides := [sided(stem, s) for s in SIDES if sided(stem, s) in results]):
        return f"needs {stem}, of which each side has its own. Write {' or '.join(sides)}."
    if at_stations(stem) in results:
        return f"needs {stem}, which only the stations have, but {model.response} is a result of the whole point."
    if stem in method.needs:
        return method.needs[stem]
    if stem in _NEEDS and not method.tabulated:
        without_geometry = model.response == "Nu" and stem == "Re" and side
        other = ' Without geometry, use model = "wilson".' if without_geometry else ""
        return f"needs more of [{side or 'stream'}]: {_NEEDS[stem]}.{other}"
    return f'needs the quantity "{stem}", which the method {method.name} does not yield here.'
