"""The law of a gap beside a pack, and how the two share the flow."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Array, Real
from labhx.fitting.problem import Coefficients, Part, Problem
from labhx.fitting.uncertainty import Uncertainty, band, from_test
from labhx.laws import Law, Model, Prediction
from labhx.laws.builtin import MODELS
from labhx.laws.needs import Data
from labhx.physics.bypass import Convention, Friction, overall_friction, pack_share

SEALED, UNSEALED = "sealed test", "unsealed test"
"""What the two friction tests are called in the sources that come from them."""


@dataclass(frozen=True)
class Parallel:
    """A pack and a gap. Their coefficients are the gap's own, and the pack's as `pack.NAME`."""

    pack: Law
    convention: Convention
    gap: Model = MODELS["bypass"]

    def pack_friction(self, coefficients: Mapping[str, Real]) -> Friction:
        own = {name: coefficients[f"pack.{name}"] for name in self.pack.values}
        return lambda reynolds: self.pack.at({"Re": reynolds}, own)

    def share(self, reynolds: Array, coefficients: Mapping[str, Real]) -> Array:
        own = {name: coefficients[name] for name in self.gap.start}

        def gap(at: Array) -> Array:
            return self.gap.function(Re=at, **own)

        return pack_share(reynolds, self.pack_friction(coefficients), gap, self.convention)

    def overall(self, reynolds: Array, coefficients: Mapping[str, Real]) -> Array:
        share = self.share(reynolds, coefficients)
        return overall_friction(reynolds, share, self.pack_friction(coefficients), self.convention)


@dataclass(frozen=True)
class Split:
    """Both laws after the fit, with their joint uncertainty: the gap's law rests on the pack's."""

    parallel: Parallel
    values: Mapping[str, float]
    uncertainty: Uncertainty
    range: tuple[float, float]
    """Of the total flow's Re in the unsealed test."""

    @property
    def law(self) -> Law:
        """The pack's share as a law of its own. Its sources have the names that they have in a heat test's laws."""
        sources = [from_test(source, UNSEALED) for source in self.uncertainty.sources(UNSEALED)]
        return Law(
            "pack_share",
            "pack_share",
            ("Re",),
            lambda Re, **values: self.parallel.share(Re, values),
            self.values,
            {"Re": self.range},
            "φ at which pack and gap lose the same pressure",
            UNSEALED,
            model="pack-share",
            scope="gap",
            **self.uncertainty.of_law(sources, {name: name for name in self.values}),
        )

    def share(self, reynolds: ArrayLike) -> Prediction:
        """The pack's share of the flow at the total flow's Re."""
        at = np.asarray(reynolds, dtype=float)
        return band(lambda values: self.parallel.share(at, values), self.values, self.uncertainty)

    def overall(self, reynolds: ArrayLike) -> Prediction:
        """ζ of pack and gap together."""
        at = np.asarray(reynolds, dtype=float)
        return band(lambda values: self.parallel.overall(at, values), self.values, self.uncertainty)


def bypass_problem(parallel: Parallel, key: str) -> Problem:
    """The gap's law from the unsealed ζ. The results `key`.NAME hold the pack's law and what it says of each point."""
    model = parallel.gap
    names = ["zeta", "Re_gap", "zeta_gap", *(f"pack.{name}" for name in parallel.pack.values)]

    def predict(data: Data, coefficients: Coefficients) -> Array:
        return parallel.overall(data["Re"], {**data, **coefficients})

    def guess(data: Data) -> Mapping[str, float]:
        return model.guess({"Re": data["Re_gap"], "zeta": data["zeta_gap"]}) if model.guess else {}

    blocks = [{"Re": "Re", **{name: f"{key}.{name}" for name in names}}]
    part = Part({name: name for name in model.start}, {"": {"Re": "Re_gap"}})
    ranges = {"Re": "Re", "Re_gap": "Re_gap"}
    return Problem(
        model, blocks, "zeta", predict, model.start, model.logarithms, {"": part}, guess=guess, ranges=ranges
    )
