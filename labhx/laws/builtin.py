"""The models that a campaign can name. They are formulas like a user's, and a new one is one more entry here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labhx.laws.assumed import ASSUMED, WALL_RATIO
from labhx.laws.model import Model
from labhx.laws.needs import Data, independent_flows, varied_flow

NO_WALL = "it is no wall resistance: an exponent is too small, or the properties vary too much"
"""What a constant resistance below zero means."""


def _guess_two_term(data: Data) -> dict[str, float]:
    """Each term takes half of ζ."""
    return {"a": float(np.median(data["zeta"] * data["Re"])) / 2, "b": float(np.median(data["zeta"])) / 2}


def _wilson(*sides: str) -> Model:
    """The Wilson plot in the mass flows of `sides`, which needs no geometry."""

    def guess(data: Data) -> dict[str, float]:
        """Each term takes a third of the resistance."""
        third = data["resistance"] / 3
        films = {f"C_{side}": float(np.median(third * data[f"flow_{side}"] ** 0.8)) for side in sides}
        return {"R0": float(np.median(third)), **films}

    advice = "Vary that flow, or add fix = {{ C_{} = 0 }} to count that side in R0."
    needs = [varied_flow(("R0", f"C_{side}"), side, advice.format(side)) for side in sides]
    needs.append(independent_flows(("C_hot", "C_cold"), "Vary the flows independently, or fix one of the two."))
    return Model.from_formula(
        "wilson",
        "resistance = R0" + "".join(f" + C_{side} * flow_{side}^-m" for side in sides),
        {"R0": 1e-4, **{f"C_{side}": 1e-4 for side in sides}, "m": 0.8},
        logarithms=tuple(f"C_{side}" for side in sides),
        guess=guess,
        scope="exchanger",
        needs=needs if len(sides) == 2 else (),
        never_negative={"R0": NO_WALL},
        films={side: f"C_{side}" for side in sides},
    )


def _nusselt() -> Model:
    formula, start = "Nu = C_Nu * Re^mu * Pr^n", {"C_Nu": 0.05, "mu": 0.7, "n": 0.4}
    at_wall = Model.from_formula("nusselt", f"{formula} * {WALL_RATIO}^k", {**start, "k": ASSUMED["k"].value})
    return Model.from_formula("nusselt", formula, start, at_wall=at_wall)


MODELS = {
    model.name: model
    for model in (
        _nusselt(),
        replace(_wilson("hot", "cold"), one_side={"hot": _wilson("hot"), "cold": _wilson("cold")}),
        Model.from_formula("friction", "zeta = C_R * Re^-kappa", {"C_R": 1.0, "kappa": 0.25}),
        Model.from_formula("two-term", "zeta = a / Re + b", {"a": 64.0, "b": 0.02}, guess=_guess_two_term),
        Model.from_formula(
            "bypass", "zeta_gap = a / Re + b", {"a": 64.0, "b": 0.02}, guess=_guess_two_term, scope="gap"
        ),
        Model.from_formula("power", "y = C * x^m", {"C": 1.0, "m": 1.0}, positive=("x",)),
    )
}


def builtin(name: str, variables: Sequence[str]) -> Model | None:
    """The model of this name in the form that has these variables, for cards that state no formula."""
    forms = [MODELS[name], *MODELS[name].one_side.values()] if name in MODELS else []
    return next((model for model in forms if model.variables == tuple(variables)), None)
