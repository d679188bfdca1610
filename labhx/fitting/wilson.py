"""A Wilson fit whose film terms follow each side's properties.

Each term is multiplied by g(T_ref)/g(T)·(η_wall/η)^k, with g = λ·Pr^n·η^−m. So the law itself stays that of the plain
Wilson plot, and holds at T_ref: the side's mean temperature, averaged over the fit's points.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import SIDES, along
from labhx.fitting.along import PROPERTIES, Nodes, is_local
from labhx.fitting.problem import Coefficients, Problem
from labhx.laws.assumed import ASSUMED
from labhx.laws.needs import Data
from labhx.physics.wall_viscosity import Walls


class _Terms:
    def __init__(self, films: Mapping[str, str], nodes: Nodes) -> None:
        self._films, self._nodes = films, nodes
        self._reference: dict[str, list[float]] | None = None

    def _logarithms(self, data: Data, side: str) -> list[Array]:
        """Of η, λ and Pr at the nodes."""
        return [np.log(self._nodes.relative(data, p, side) * data[f"mean.{p}_{side}"]) for p in PROPERTIES]

    def anchor(self, data: Data) -> dict[str, float]:
        """The nodes of all rows lie densely about T_ref, so the properties there are interpolated between them."""
        temperatures, self._reference = {}, {}
        for side in self._nodes.following:
            temperatures[side] = float(np.nanmean(data[f"mean.t_{side}"]))
            t, logarithms = data[along(f"t_{side}")].ravel(), [x.ravel() for x in self._logarithms(data, side)]
            order = np.argsort(t)[: np.count_nonzero(np.isfinite(t))]
            self._reference[side] = [float(np.interp(temperatures[side], t[order], x[order])) for x in logarithms]
        return temperatures

    def _walls(self, data: Data, coefficients: Coefficients) -> Walls:
        if self._reference is None:
            self.anchor(data)
        terms = dict.fromkeys(SIDES, np.zeros(()))
        for side, prefactor in self._films.items():
            terms[side] = coefficients[prefactor] * data[f"flow_{side}"] ** -coefficients["m"]
        for side, reference in (self._reference or {}).items():
            eta, lam, prandtl = (x - at for x, at in zip(self._logarithms(data, side), reference, strict=True))
            terms[side] = terms[side] / np.exp(lam + coefficients["n"] * prandtl - coefficients["m"] * eta)

        def film(side: str, ratio: Real) -> Array:
            return np.asarray(terms[side] / ratio ** coefficients["k"])

        return self._nodes.walls(data, film, coefficients["R0"])

    def resistance(self, data: Data, coefficients: Coefficients) -> Array:
        films = self._walls(data, coefficients).resistances
        return coefficients["R0"] + self._nodes.mean(data, films["hot"] + films["cold"])

    def at_points(self, data: Data, coefficients: Coefficients) -> Data:
        return self._nodes.at_points(data, self._walls(data, coefficients))

    def details(self, data: Data, coefficients: Coefficients) -> Data:
        films = self._walls(data, coefficients).resistances
        return {f"resistance_{side}": self._nodes.mean(data, films[side]) for side in self._films}

    def beyond_liquid(self, data: Data, coefficients: Coefficients) -> Mapping[str, Mask]:
        return self._nodes.beyond_liquid(self._walls(data, coefficients))


def scaled_terms(plain: Problem, results: Mapping[str, Array]) -> Problem:
    """The problem `plain` with the coefficient k, and with local properties n too."""
    nodes = Nodes(results, list(plain.model.films))
    terms = _Terms(plain.model.films, nodes)
    means = [f"mean.{name}_{side}" for name in ("t", *PROPERTIES) for side in nodes.following]
    return replace(
        plain.with_results(nodes.block | {name: name for name in means}),
        predict=terms.resistance,
        start={**plain.start, **{name: ASSUMED[name].value for name in (("n", "k") if is_local(results) else ("k",))}},
        derive=terms.at_points,
        details=terms.details,
        anchor=terms.anchor,
        beyond_liquid=terms.beyond_liquid,
    )


def with_more_r0(data: Data, coefficients: Coefficients, resistance: Array) -> tuple[Data, Coefficients]:
    """A further resistance in series, which differs from row to row."""
    return data, {**coefficients, "R0": coefficients["R0"] + resistance}  # type: ignore[dict-item]
