"""Heat transfer between two streams, where only the sum of resistances is measured.

1/UA = 1/(α A)_hot + R_wall + 1/(α A)_cold
"""

from collections.abc import Collection, Mapping
from operator import is_

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.core.quantities import SIDES, sided
from labhx.fitting.problem import Coefficients, Locate, Part, Problem, exponent_need
from labhx.laws.builtin import NO_WALL
from labhx.laws.model import Model
from labhx.laws.needs import Data, Need, independent_flows, varied_flow
from labhx.physics.films import film_resistance, film_results

_STEMS = ("alpha_per_Nu", "flow", "area", "fin_area", "fin_factor", "known_alpha", "Re", "Pr", "resistance")
"""What the rows hold of each side, beside the law's variables."""


class _Network:
    """The film coefficients of both sides: by the model on a side that is fitted, and otherwise as they are known.

    `names` and `columns` give the coefficients and the variables of each fitted side. A saturated side whose α is not
    known is a constant resistance, the coefficient R0. `split` names the sides whose points have no α without the fit.
    """

    def __init__(
        self,
        model: Model,
        names: Mapping[str, Mapping[str, str]],
        columns: Mapping[str, Mapping[str, str]],
        split: Collection[str],
    ) -> None:
        self.function, self.names, self.columns, self.split = model.function, names, columns, split
        self._first: dict[str, tuple[object, list[Array], Array]] = {}

    def alpha(self, data: Data, coefficients: Coefficients, side: str) -> Array:
        if side not in self.names:
            return data[f"known_alpha_{side}"]
        variables = {name: data[column] for name, column in self.columns[side].items()}
        own = {own: coefficients[name] for own, name in self.names[side].items()}
        # Most inputs act on one side, so the first result for these coefficients is asked for again and again.
        arrays, key = [*variables.values(), data[f"alpha_per_Nu_{side}"]], (own, data["UA"].shape)
        first = self._first.get(side)
        if first and first[0] == key and all(map(is_, first[1], arrays)):
            return first[2]
        alpha = self.function(**variables, **own) * arrays[-1]
        if not first or first[0] != key:
            self._first[side] = key, arrays, alpha
        return alpha

    def resistances(self, data: Data, coefficients: Coefficients) -> Data:
        return self._resistances(data, coefficients, self._alphas(data, coefficients), 1.0)

    def _alphas(self, data: Data, coefficients: Coefficients) -> Data:
        return {side: self.alpha(data, coefficients, side) for side in SIDES if f"area_{side}" in data}

    def _resistances(self, data: Data, coefficients: Coefficients, alphas: Data, scale: Real) -> Data:
        """`alphas`, and a constant resistance's α too, are `scale` times those of the coefficients."""
        films = {
            f"resistance_{side}": film_resistance(data, alphas[side], side)
            if side in alphas
            else np.full_like(data["UA"], coefficients["R0"]) / scale
            for side in SIDES
        }
        return {**films, "resistance_wall": data["wall_resistance"]}

    def conductance(self, data: Data, coefficients: Coefficients) -> Array:
        hot, cold, wall = self.resistances(data, coefficients).values()
        return 1 / (hot + cold + wall)

    def films(self, data: Data, coefficients: Coefficients) -> Data:
        """The laws' film coefficients, scaled to the point's measured resistance less the wall's."""
        measured, scale = 1 / data["UA"] - data["wall_resistance"], np.ones(())
        finned = [side for side in SIDES if f"fin_area_{side}" in data]
        alphas = self._alphas(data, coefficients)
        for _ in range(60 if finned else 1):  # The fins' efficiency falls as α rises.
            hot, cold, _wall = self._resistances(data, coefficients, alphas, scale).values()
            misfit = (hot + cold) / measured
            scale, alphas = scale * misfit, {side: alpha * misfit for side, alpha in alphas.items()}
            if finned and not np.any(np.abs(misfit - 1) > 1e-12):
                break
        return {name: value for side in self.split for name, value in film_results(data, alphas[side], side).items()}


def network_problem(model: Model, locate: Locate, side: str, results: Collection[str]) -> Problem:
    """A law for Nu on "both" sides, one for "each", or one for "hot" or "cold" with the other side's α known."""
    fitted = SIDES if side in ("both", "each") else (side,)
    names = {s: {own: sided(own, s if side == "each" else "") for own in model.start} for s in fitted}
    columns = {s: {name: _column(name, s, locate) for name in model.variables} for s in fitted}
    network = _Network(model, names, columns, [s for s in fitted if f"alpha_{s}" not in results])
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
        block |= {column: locate(name, s) for name, column in columns.get(s, {}).items()}

    groups = {s: (s,) for s in SIDES} if side == "each" else {"": fitted}
    parts, needs = {}, []
    for key, members in groups.items():
        own = names[members[0]]
        parts[key] = Part(own, {s: columns[s] for s in members})
        needs += [exponent_need(model, c, own[c], parts[key].columns_of(v)) for c, v in model.exponents.items()]
    if side == "each":
        needs = _separable(model) + needs
    return Problem(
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
        aliases={own: tuple(names[s][own] for s in SIDES) for own in model.start} if side == "each" else {},
        never_negative=dict.fromkeys(constant, NO_WALL),
    )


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
