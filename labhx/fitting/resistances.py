"""Heat transfer between two streams, where only the sum of resistances is measured.

1/UA = 1/(α A)_hot + R_wall + 1/(α A)_cold

With local properties, that sum is taken at each node along the exchanger, and averaged over the conductance.
"""

from collections.abc import Callable, Collection, Mapping
from operator import is_
from typing import Any

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import SIDES, sided
from labhx.fitting.along import Nodes
from labhx.fitting.problem import Coefficients
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.expression import Expression
from labhx.laws.model import Model
from labhx.laws.needs import Data
from labhx.physics.films import film_resistance, film_results
from labhx.physics.wall_viscosity import Walls


class Network:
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

    def _averaged(self, data: Data, resistance: Array) -> Array:
        return resistance

    def _resistances(self, data: Data, coefficients: Coefficients, alphas: Data, scale: Real) -> Data:
        """`alphas`, and a constant resistance's α too, are `scale` times those of the coefficients."""
        films = {
            f"resistance_{side}": self._averaged(data, film_resistance(data, alphas[side], side))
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
        alphas = self._alphas(data, coefficients)
        return self._scaled_films(data, alphas, self._scale(data, coefficients, alphas))

    def _scale(self, data: Data, coefficients: Coefficients, alphas: Data) -> Array:
        measured, scale = 1 / data["UA"] - data["wall_resistance"], np.ones(())
        finned = [side for side in SIDES if f"fin_area_{side}" in data]
        for _ in range(60 if finned else 1):  # The fins' efficiency falls as α rises.
            hot, cold, _wall = self._resistances(data, coefficients, alphas, scale).values()
            misfit = (hot + cold) / measured
            scale, alphas = scale * misfit, {side: alpha * misfit for side, alpha in alphas.items()}
            if finned and not np.any(np.abs(misfit - 1) > 1e-12):
                break
        return scale

    def _scaled_films(self, data: Data, alphas: Data, scale: Array) -> dict[str, Array]:
        found = (film_results(data, alphas[side] * scale, side) for side in self.split)
        return {name: value for results in found for name, value in results.items()}


class NetworkAlong(Network):
    """The films at the nodes along the exchanger, each with the viscosity at its wall. A known film is one value."""

    def __init__(self, plain: Network, nodes: Nodes) -> None:
        self.function, self.names, self.columns, self.split = plain.function, plain.names, plain.columns, plain.split
        self.nodes = nodes

    def _law(self, data: Data, coefficients: Coefficients, side: str, local: bool) -> Callable[[Real], Array]:
        """The side's α as a function of the viscosity ratio: at the nodes if `local`, else at the mean temperature."""
        columns, own = self.columns[side], {own: coefficients[name] for own, name in self.names[side].items()}
        variables: dict[str, Any] = {name: data[column] for name, column in columns.items() if column in data}
        factor = data[f"alpha_per_Nu_{side}"]
        if local:
            factor = factor * self.nodes.relative(data, "conductivity", side)
            for name in (name for name, column in columns.items() if column == f"Re_{side}"):
                variables[name] = variables[name] / self.nodes.relative(data, "viscosity", side)
            for name in (name for name, column in columns.items() if column == f"Pr_{side}"):
                variables[name] = variables[name] * self.nodes.relative(data, "Pr", side)
        ratios = [name for name in columns if name not in variables]

        def alpha(ratio: Real) -> Array:
            return self.function(**variables, **dict.fromkeys(ratios, ratio), **own) * factor

        power = None if ratios else 0.0
        if ratios and isinstance(self.function, Expression):
            power = self.function.exponent(ratios[0], own)
        if power is None:
            return alpha
        at_one = alpha(np.ones(()))  # The walls are iterated, so a plain power is split off the rest of the law.
        return lambda ratio: at_one * ratio**power

    def _solve(self, data: Data, coefficients: Coefficients) -> tuple[Data, Walls]:
        laws = {side: self._law(data, coefficients, side, local=True) for side in self.names}
        alphas = {side: data[f"known_alpha_{side}"] for side in SIDES if f"known_alpha_{side}" in data}

        def film(side: str, ratio: Real) -> Array:
            if side in laws:
                alphas[side] = laws[side](ratio)
            return film_resistance(data, alphas[side], side) if side in alphas else np.asarray(coefficients["R0"])

        return alphas, self.nodes.walls(data, film, data["wall_resistance"])

    def _alphas(self, data: Data, coefficients: Coefficients) -> Data:
        return self._solve(data, coefficients)[0]

    def _averaged(self, data: Data, resistance: Array) -> Array:
        return self.nodes.mean(data, resistance)

    def films(self, data: Data, coefficients: Coefficients) -> Data:
        """A point's α is the law's at its mean temperature and viscosity ratio, scaled to the measured resistance."""
        alphas, walls = self._solve(data, coefficients)
        results, scale = self.nodes.at_points(data, walls), self._scale(data, coefficients, alphas)
        at_mean = {s: self._law(data, coefficients, s, local=False)(results[sided(WALL_RATIO, s)]) for s in self.split}
        return results | self._scaled_films(data, at_mean, scale)

    def details(self, data: Data, coefficients: Coefficients) -> Data:
        alphas, walls = self._solve(data, coefficients)
        return {**self._resistances(data, coefficients, alphas, 1.0), **self.nodes.at_points(data, walls)}

    def beyond_liquid(self, data: Data, coefficients: Coefficients) -> Mapping[str, Mask]:
        return self.nodes.beyond_liquid(self._solve(data, coefficients)[1])
