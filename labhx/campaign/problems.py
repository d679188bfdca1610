"""From a `[[fit]]` table to the problem that the estimator solves, or to what the campaign lacks for it."""

from collections.abc import Collection, Mapping

from labhx.campaign.schema import FitTable
from labhx.errors import InputError, suggest
from labhx.fitting.models import WILSON, Model
from labhx.fitting.network import network_problem, wilson_problem
from labhx.fitting.problem import Problem, direct, each_side
from labhx.quantities import SIDES, sided, split_side

_NEEDS = {
    "Re": '"flow" and "flow_area" (or "velocity"), and "hydraulic_diameter"',
    "zeta": '"dp" and "length"',
    "alpha_per_Nu": '"hydraulic_diameter"',
    "area": '"area"',
    "known_alpha": 'its known film coefficient, as in alpha = "8000 W/(m^2*K) ± 10 %"',
}


def pose(table: FitTable, models: Mapping[str, Model], method: str, results: Collection[str]) -> Problem:
    """`results` are the names of all that the reduction yields."""
    if table.model not in models:
        raise InputError(f'model cannot be "{table.model}".{suggest(table.model, models)}')
    model, side = models[table.model], table.side
    if method != "two-stream":
        if side or model is WILSON:
            key = f'side = "{side}"' if side else 'model = "wilson"'
            raise InputError(f"has {key}, which is for two streams. {'Remove it' if side else 'Choose another'}.")
        problem = direct(model)
    elif model is WILSON:
        if side:
            raise InputError('has "side", but a Wilson fit always takes both. Remove it.')
        problem = wilson_problem()
    elif model.response == "Nu":
        problem = network_problem(model, side or "both")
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
    stem, side = split_side(name)
    if method == "table":
        extra = ", or St or j with Re and Pr" if stem == "Nu" else ", or a constant such as Pr = 0.7" * (stem == "Pr")
        return f"needs {stem}. Name its column under [table]{extra}."
    if stem in _NEEDS:
        other = ' Without geometry, use model = "wilson".' * (model.response == "Nu" and stem == "Re" and bool(side))
        return f"needs more of [{side or 'stream'}]: {_NEEDS[stem]}.{other}"
    return f'needs the quantity "{stem}", which the method {method} does not yield here.'
