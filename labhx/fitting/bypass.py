"""The law of a gap beside a pack, and how the two share the flow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Array, Real
from labhx.fitting.models import BYPASS, Data, two_term
from labhx.fitting.problem import Coefficients, Part, Problem
from labhx.fitting.result import Law, Prediction, Uncertainty, band
from labhx.physics.bypass import Convention, Friction, overall_friction, pack_share


@dataclass(frozen=True)
class Parallel:
    """A pack and a gap. Their coefficients are the gap's `a` and `b`, and the pack's own as `pack.NAME`."""

    pack: Law
    convention: Convention

    def pack_friction(self, coefficients: Mapping[str, Real]) -> Friction:
        own = {own: coefficients[f"pack.{name}"] for own, name in self.pack.coefficients.items()}
        return lambda reynolds: self.pack.function(Re=reynolds, **own)

    def share(self, reynolds: Array, coefficients: Mapping[str, Real]) -> Array:
        def gap(at: Array) -> Array:
            return two_term(at, coefficients["a"], coefficients["b"])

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
    names = ["zeta", "Re_gap", "zeta_gap", *(f"pack.{name}" for name in parallel.pack.coefficients.values())]

    def predict(data: Data, coefficients: Coefficients) -> Array:
        return parallel.overall(data["Re"], {**data, **coefficients})

    def guess(data: Data) -> Mapping[str, float]:
        assert BYPASS.guess is not None
        return BYPASS.guess({"Re": data["Re_gap"], "zeta": data["zeta_gap"]})

    blocks = [{"Re": "Re", **{name: f"{key}.{name}" for name in names}}]
    part = Part({"a": "a", "b": "b"}, {"Re": ["Re_gap"]})
    problem = Problem(BYPASS, blocks, "zeta", predict, BYPASS.start, (), {"": part}, guess=guess)
    return replace(problem, ranges={"Re": ["Re"], "Re_gap": ["Re_gap"]})
