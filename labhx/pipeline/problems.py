"""From a `[[fit]]` table to the problem that the estimator solves, or to what the campaign lacks for it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from labhx.campaign.inputs.sealed import Sealed
from labhx.campaign.schema.fits import FitTable
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES, at_stations, sided, split_side
from labhx.fitting.bypass import bypass_problem
from labhx.fitting.models import BYPASS, WILSON, WILSON_OF_ONE, Model
from labhx.fitting.network import network_problem, wilson_problem
from labhx.fitting.problem import Problem, direct, each_side

_NEEDS = {
    "Re": '"flow" and "flow_area" (or "velocity"), and "hydraulic_diameter"',
    "zeta": '"dp" and "length"',
    "alpha_per_Nu": '"hydraulic_diameter"',
    "area": '"area"',
    "known_alpha": 'its law, as in known = { law = "pipe" }, or its film coefficient "alpha"',
}


_NEEDS_FOR_NU = {
    "heated-channel": '[[station]] tables, and "hydraulic_diameter" and "flow_area" in [stream]',
    "wall-temperature": '"area", "hydraulic_diameter" and "flow_area" in [stream], or a "surface"',
}


def pose(
    table: FitTable, models: Mapping[str, Model], method: str, results: Collection[str], sealed: Sealed | None
) -> Problem:
    """`results` are the names of all that the reduction yields."""
    if table.model not in models:
        raise InputError(f'model cannot be "{table.model}".{suggest(table.model, models)}')
    model, side = models[table.model], table.side
    flowing = [s for s in SIDES if f"saturated_{s}" not in results]
    if model is not BYPASS and (keys := table.model_fields_set & {"sealed", "reynolds", "same_sensors"}):
        raise InputError(f'has "{min(keys)}", which is for model = "bypass". Remove it.')
    if model is BYPASS:
        if sealed is None:
            raise InputError('has model = "bypass", which is for the method pressure-drop.')
        problem = bypass_problem(sealed.parallel, sealed.key)
    elif method != "two-stream":
        if side or model is WILSON:
            key = f'side = "{side}"' if side else 'model = "wilson"'
            raise InputError(f"has {key}, which is for two streams. {'Remove it' if side else 'Choose another'}.")
        problem = direct(model)
        if at_stations(model.response) in results:
            local = {name: at_stations(name) if at_stations(name) in results else name for name in problem.blocks[0]}
            problem = replace(problem, blocks=[local])
    elif len(flowing) == 1 and side not in (None, flowing[0]):
        raise InputError(f'has side = "{side}", but only the {flowing[0]} side is a single phase. Remove "side".')
    elif len(flowing) == 1 and model is WILSON:
        problem = direct(WILSON_OF_ONE[flowing[0]])
    elif model is WILSON:
        if side:
            raise InputError('has "side", but a Wilson fit always takes both. Remove it.')
        problem = wilson_problem()
    elif model.response == "Nu":
        problem = network_problem(model, flowing[0] if len(flowing) == 1 else side or "both", results)
    elif model.response in results:
        problem = direct(model)
    elif side == "each":
        problem = each_side(model)
    else:
        measured = [s for s in SIDES if sided(model.response, s) in results]
        problem = direct(model, side or (measured[0] if len(measured) == 1 else "both"))
    for name in (name for block in problem.blocks for name in block.values() if name not in results):
        raise InputError(_lack(name, model, method))
    return problem


def _lack(name: str, model: Model, method: str) -> str:
    stem, side = split_side(name.rpartition(".")[2])
    if stem == "Nu" and method in _NEEDS_FOR_NU:
        return f"needs Nu, and so {_NEEDS_FOR_NU[method]}."
    if method == "table":
        extra = ", or St or j with Re and Pr" if stem == "Nu" else ", or a constant such as Pr = 0.7" * (stem == "Pr")
        return f"needs {stem}. Name its column under [table]{extra}."
    if stem in _NEEDS:
        other = ' Without geometry, use model = "wilson".' * (model.response == "Nu" and stem == "Re" and bool(side))
        return f"needs more of [{side or 'stream'}]: {_NEEDS[stem]}.{other}"
    return f'needs the quantity "{stem}", which the method {method} does not yield here.'
