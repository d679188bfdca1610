"""The problem of a law for Nu between two streams, which is fitted through the sum of their resistances."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.quantities import SIDES, along, sided
from labhx.fitting.along import Nodes, is_local
from labhx.fitting.problem import Coefficients, Locate, Part, Problem, exponent_need
from labhx.fitting.resistances import Network, NetworkAlong
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.builtin import NO_WALL
from labhx.laws.model import Model
from labhx.laws.needs import Data, Need, independent_flows, varied_flow

_STEMS = ("alpha_per_Nu", "flow", "area", "fin_area", "fin_factor", "known_alpha", "Re", "Pr", "resistance")
"""What the rows hold of each side, beside the law's variables."""


def network_problem(
    model: Model, locate: Locate, side: str, results: Mapping[str, Array], shared: Collection[str] = ()
) -> Problem:
    """A law for Nu on "both" sides, one for "each", or one for "hot" or "cold" with the other side's α known.

    Two laws have the coefficients `shared` in common.
    """
    fitted = SIDES if side in ("both", "each") else (side,)
    names = {
        s: {own: sided(own, s if side == "each" and own not in shared else "") for own in model.start} for s in fitted
    }
    columns = {s: {name: _column(name, s, locate) for name in model.variables} for s in fitted}
    network = Network(model, names, columns, [s for s in fitted if f"alpha_{s}" not in results])
    has_ratio = WALL_RATIO in model.variables and along("weight") in results and locate(WALL_RATIO, side) not in results
    at_wall = [WALL_RATIO] if has_ratio else []
    block = {name: name for name in ("UA", "wall_resistance")}
    constant = {}
    for s in SIDES:
        if f"saturated_{s}" in results and f"known_alpha_{s}" not in results:
            if "R0" in model.start:
                raise InputError(f'has a coefficient "R0", which is the resistance of the {s} side here. Rename it.')
            constant["R0"] = 1e-4
            continue
        stems = ("Re", "Pr", "alpha_per_Nu", "flow") if s in fitted else ("known_alpha",)
        fins = ("fin_area", "fin_factor") if f"fin_area_{s}" in results else ()
        block |= {sided(stem, s): sided(stem, s) for stem in (*stems, "area", *fins)}
        block |= {column: locate(name, s) for name, column in columns.get(s, {}).items() if name not in at_wall}

    groups = {s: (s,) for s in SIDES} if side == "each" else {"": fitted}
    parts, needs = {}, []
    for key, members in groups.items():
        own = names[members[0]]
        parts[key] = Part(own, {s: columns[s] for s in members})
        exponents = ((c, v) for c, v in model.exponents.items() if v not in at_wall)
        needs += [exponent_need(model, c, own[c], parts[key].columns_of(v)) for c, v in exponents]
    if side == "each":
        needs = _separable(model) + needs
    problem = Problem(
        model,
        [block],
        "UA",
        network.conductance,
        {name: model.start[own] for s in fitted for own, name in names[s].items()} | constant,
        tuple(dict.fromkeys(names[s][own] for s in fitted for own in model.logarithms)),
        parts,
        side,
        needs,
        guess=(lambda data: {"R0": 0.1 / float(data["UA"].max())}) if constant else None,
        derive=network.films if network.split else None,
        details=network.resistances,
        aliases={
            own: tuple(names[s][own] for s in SIDES) for own in model.start if side == "each" and own not in shared
        },
        never_negative=dict.fromkeys(constant, NO_WALL),
        in_series=_with_more_wall,
    )
    if not has_ratio and not is_local(results):
        return problem
    local = NetworkAlong(network, Nodes(results, fitted))
    return replace(
        problem.with_results(local.nodes.block),
        predict=local.conductance,
        derive=local.films,
        details=local.details,
        beyond_liquid=local.beyond_liquid,
    )


def _with_more_wall(data: Data, coefficients: Coefficients, resistance: Array) -> tuple[Data, Coefficients]:
    return {**data, "wall_resistance": data["wall_resistance"] + resistance}, coefficients


def _column(name: str, side: str, locate: Locate) -> str:
    """A variable's column in the rows. A user's own "area" must not take the place of the side's."""
    own = sided(name, side)
    return f"variable {own}" if name in _STEMS and locate(name, side) != own else own


def _separable(model: Model) -> list[Need]:
    """Two laws can be told apart only if each flow varies, and not in step with the other."""
    needs = []
    for name in (name for name, variable in model.exponents.items() if variable == "Re"):
        for side in SIDES:
            advice = f"Vary that flow, or fix the exponent, as in fix = {{ {name}_{side} = {model.start[name]:g} }}."
            needs.append(varied_flow((f"{name}_{side}",), side, advice))
    for name in model.logarithms[:1]:
        advice = 'Vary the flows independently, fix one side\'s law, or fit one law with side = "both".'
        needs.append(independent_flows((f"{name}_hot", f"{name}_cold"), advice))
    return needs
