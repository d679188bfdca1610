"""The laws that can be fitted."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError

Data = Mapping[str, Array]


@dataclass(frozen=True)
class Model:
    """A law to fit, such as ``Model("blend", lambda Re, a, b: a / Re + b, "zeta", start={"a": 64, "b": 0.02})``.

    The arguments of `function` that `start` names are its coefficients; the others are quantities of the points, in
    SI. A law for "Nu" between two streams is fitted through the sum of resistances, like the built-in one.
    """

    name: str
    function: Callable[..., Array]
    response: str
    start: Mapping[str, float]
    logarithms: tuple[str, ...] = ()
    """The positive prefactors, which are fitted, and their intervals formed, as logarithms."""
    formula: str = ""
    """For reports, with a field for each coefficient: "ζ = {a}/Re + {b}"."""
    exponents: Mapping[str, str] = field(default_factory=dict)
    """For each coefficient that only a spread in one variable can determine, that variable."""
    guess: Callable[[Data], Mapping[str, float]] | None = None
    """Better starting values, from the data."""

    def __post_init__(self) -> None:
        arguments = inspect.signature(self.function).parameters
        for name in self.start:
            if name not in arguments:
                raise InputError(f'The model "{self.name}" has a start for "{name}", which its function does not take.')
        for name in self.logarithms:
            if not self.start.get(name, 0) > 0:
                raise InputError(f'The model "{self.name}" fits "{name}" as a logarithm: give it a positive start.')
        if not self.formula:
            fields = ", ".join([*self.variables, *(f"{name} = {{{name}}}" for name in self.start)])
            label = self.name.replace("{", "(").replace("}", ")")
            object.__setattr__(self, "formula", f"{self.response} = {label}({fields})")

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(name for name in inspect.signature(self.function).parameters if name not in self.start)


def nusselt(Re: Array, Pr: Array, C_Nu: float, mu: float, n: float) -> Array:
    return C_Nu * Re**mu * Pr**n


def friction(Re: Array, C_R: float, kappa: float) -> Array:
    return C_R * Re**-kappa


def two_term(Re: Array, a: Real, b: Real) -> Array:
    return a / Re + b


def power(x: Array, C: float, m: float) -> Array:
    return C * x**m


def wilson(flow_hot: Array, flow_cold: Array, R0: float, C_hot: float, C_cold: float, m: float) -> Array:
    return R0 + C_hot * flow_hot**-m + C_cold * flow_cold**-m


def _guess_two_term(data: Data) -> dict[str, float]:
    return {"a": float(np.median(data["zeta"] * data["Re"])) / 2, "b": float(np.median(data["zeta"])) / 2}


def wilson_hot(flow_hot: Array, R0: float, C_hot: float, m: float) -> Array:
    return R0 + C_hot * flow_hot**-m


def wilson_cold(flow_cold: Array, R0: float, C_cold: float, m: float) -> Array:
    return R0 + C_cold * flow_cold**-m


def _guess_wilson(data: Data) -> dict[str, float]:
    third, flows = data["resistance"] / 3, [name for name in data if name.startswith("flow_")]
    sides = {name.replace("flow", "C"): float(np.median(third * data[name] ** 0.8)) for name in flows}
    return {"R0": float(np.median(third)), **sides}


NUSSELT = Model(
    "nusselt",
    nusselt,
    "Nu",
    start={"C_Nu": 0.05, "mu": 0.7, "n": 0.4},
    logarithms=("C_Nu",),
    formula="Nu = {C_Nu}·Re^{mu}·Pr^{n}",
    exponents={"mu": "Re", "n": "Pr"},
)
FRICTION = Model(
    "friction",
    friction,
    "zeta",
    start={"C_R": 1.0, "kappa": 0.25},
    logarithms=("C_R",),
    formula="ζ = {C_R}·Re^−{kappa}",
    exponents={"kappa": "Re"},
)
TWO_TERM = Model(
    "two-term",
    two_term,
    "zeta",
    start={"a": 64.0, "b": 0.02},
    formula="ζ = {a}/Re + {b}",
    guess=_guess_two_term,
)
POWER = Model("power", power, "y", start={"C": 1.0, "m": 1.0}, logarithms=("C",), formula="y = {C}·x^{m}")
WILSON = Model(
    "wilson",
    wilson,
    "resistance",
    start={"R0": 1e-4, "C_hot": 1e-4, "C_cold": 1e-4, "m": 0.8},
    logarithms=("C_hot", "C_cold"),
    formula="1/UA = {R0} + {C_hot}·ṁ_hot^−{m} + {C_cold}·ṁ_cold^−{m}",
    guess=_guess_wilson,
)
WILSON_OF_ONE = {
    side: replace(
        WILSON,
        function=function,
        start={"R0": 1e-4, f"C_{side}": 1e-4, "m": 0.8},
        logarithms=(f"C_{side}",),
        formula=f"1/UA = {{R0}} + {{C_{side}}}·ṁ_{side}^−{{m}}",
    )
    for side, function in (("hot", wilson_hot), ("cold", wilson_cold))
}
"""For the one side that has a flow, while the other condenses or evaporates."""
BYPASS = replace(TWO_TERM, name="bypass", response="zeta_gap", formula="ζ_gap = {a}/Re + {b}")
MODELS = {model.name: model for model in (NUSSELT, WILSON, FRICTION, TWO_TERM, BYPASS, POWER)}
