"""What a fit returns: coefficients with intervals, their budget, and laws that evaluate with a band."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labhx.core.arrays import Array, Mask, Real
from labhx.core.errors import InputError
from labhx.uncertainty.interval import by_freedom, coverage_factor


@dataclass(frozen=True)
class Coefficient:
    """A coefficient with its standard uncertainties and its 95 % interval. A fixed one has none."""

    value: float
    u: float
    u_random: float
    u_systematic: float
    low: float
    high: float
    fixed: bool = False


class Prediction(NamedTuple):
    """A law's value with its standard uncertainty and 95 % band."""

    value: Array
    u: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Law:
    """One relation that a fit yields. A fit with `side = "each"` yields two."""

    response: str
    variables: tuple[str, ...]
    function: Callable[..., Array]
    """Takes the variables and the coefficients by keyword."""
    coefficients: Mapping[str, str]
    """The fit's name for each coefficient of the function: {"C_Nu": "C_Nu_hot"}."""
    formula: str
    """With a field for each coefficient of the function: "Nu = {C_Nu}·Re^{mu}·Pr^{n}"."""
    range: Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Uncertainty:
    """The errors of the free coefficients, in `order`; of their natural logarithms for those in `logarithms`."""

    order: tuple[str, ...]
    logarithms: tuple[str, ...]
    random: Array
    """Covariance from scatter: declared noise, extra scatter, and differences between stations."""
    between_stations: Array
    """The part of `random` that comes from differences between stations."""
    moves: Mapping[str, Array]
    """How far each systematic source, one standard uncertainty high, moves the coefficients."""
    freedom: int
    station_freedom: int
    estimated: Mapping[str, float] = field(default_factory=dict)
    """The degrees of freedom of those systematic sources whose size is itself an estimate."""
    rectangular: frozenset[str] = frozenset()
    """The systematic sources that are limits."""
    undeclared: Real = 0.0
    """The part of `random` that comes from the scatter of the points beyond their declared noise."""

    @property
    def covariance(self) -> Array:
        return sum((np.outer(move, move) for move in self.moves.values()), self.random)

    def spread(self, gradient: Array) -> tuple[Array, Array]:
        """Standard uncertainty and 95 % half-width of quantities with the given gradients (coefficient, quantity)."""
        total, random, stations = (
            np.maximum(np.einsum("i...,ij,j...->...", gradient, matrix, gradient), 0.0)
            for matrix in (self.covariance, self.random, self.between_stations)
        )
        effects = {
            name: np.einsum("i,i...->...", move, gradient)
            for name, move in self.moves.items()
            if name in self.estimated or name in self.rectangular
        }
        scatter = (random - stations, self.freedom), (stations, self.station_freedom)
        limits = (effect**2 for name, effect in effects.items() if name in self.rectangular)
        factor = coverage_factor(total, [*scatter, *by_freedom(effects, self.estimated)], limits)
        return np.sqrt(total), np.sqrt(total) * factor


@dataclass(frozen=True)
class Fit:
    """A fitted model. `fit["mu"]` is a coefficient; `fit.predict(Re=..., Pr=...)` evaluates the law."""

    name: str
    model: str
    side: str
    """One of "both", "each", "hot" or "cold"; empty with one stream."""
    coefficients: Mapping[str, Coefficient]
    uncertainty: Uncertainty = field(repr=False)
    laws: Mapping[str, Law] = field(repr=False)
    """Under "hot" and "cold" if `side` is "each"; otherwise one, under ""."""
    points: int
    range: Mapping[str, tuple[float, float]]
    log_residuals: bool
    scatter: float
    """Standard deviation of the residuals."""
    tau: float
    """The scatter beyond the declared noise."""
    data: pd.DataFrame = field(repr=False)
    """A row for each residual: `point`, `side` or `station` where there are any, the model's variables,
    `measured` and `fitted` (the conductance UA for heat transfer between two streams, 1/UA for `wilson`),
    `residual`, and `sigma`, the residual's expected standard deviation."""
    warnings: tuple[str, ...] = ()

    def __getitem__(self, coefficient: str) -> Coefficient:
        return self.coefficients[coefficient]

    @property
    def budget(self) -> dict[str, dict[str, float]]:
        """For each free coefficient, the standard uncertainty that each systematic source adds, largest first."""
        budget = {}
        for i, name in enumerate(self.uncertainty.order):
            scale = self[name].value if name in self.uncertainty.logarithms else 1.0
            parts = {source: abs(float(move[i] * scale)) for source, move in self.uncertainty.moves.items()}
            budget[name] = dict(sorted(parts.items(), key=lambda part: -part[1]))
        return budget

    def law(self, side: str = "") -> Law:
        """The fitted law; `side` chooses when there is one for each."""
        if len(self.laws) == 1:
            return next(iter(self.laws.values()))
        if side not in self.laws:
            raise InputError(f'The fit "{self.name}" has a law for each side: pass side="hot" or side="cold".')
        return self.laws[side]

    def predict(self, side: str = "", **variables: ArrayLike) -> Prediction:
        """The law with its band. It warns outside the range that was measured."""
        law = self.law(side)
        if set(variables) != set(law.variables):
            raise InputError(f'The fit "{self.name}" takes {", ".join(law.variables)}.')
        given = {name: np.asarray(value, dtype=float) for name, value in variables.items()}
        warn_outside(f'The fit "{self.name}"', law.range, given)

        def evaluate(values: Mapping[str, float]) -> Array:
            return law.function(**given, **{own: values[name] for own, name in law.coefficients.items()})

        return band(evaluate, {name: c.value for name, c in self.coefficients.items()}, self.uncertainty)

    def as_dict(self) -> dict[str, Any]:
        """The fit as `fits.json` holds it."""
        return {
            "model": self.model,
            "side": self.side or None,
            "points": self.points,
            "range": {name: list(bounds) for name, bounds in self.range.items()},
            "coefficients": {name: vars(coefficient).copy() for name, coefficient in self.coefficients.items()},
            "covariance": {
                "order": list(self.uncertainty.order),
                "logarithms": list(self.uncertainty.logarithms),
                "matrix": self.uncertainty.covariance.tolist(),
            },
            "budget": self.budget,
            "residuals": "log" if self.log_residuals else "absolute",
            "scatter": self.scatter,
            "tau": self.tau,
            "degrees_of_freedom": self.uncertainty.freedom,
            "warnings": list(self.warnings),
        }


def gradient(
    evaluate: Callable[[Mapping[str, float]], Array], values: Mapping[str, float], uncertainty: Uncertainty
) -> Array:
    """Derivatives of `evaluate` by the free coefficients, in the covariance's order and form."""
    steps = 1e-4 * np.sqrt(np.diag(uncertainty.covariance))
    rows = []
    for name, step in zip(uncertainty.order, steps, strict=True):
        value, logarithm = values[name], name in uncertainty.logarithms
        step = max(step, 1e-7 * (1.0 if logarithm else abs(value))) or 1e-12
        up, down = (value * np.exp(h) if logarithm else value + h for h in (step, -step))
        rows.append((evaluate({**values, name: up}) - evaluate({**values, name: down})) / (2 * step))
    return np.array(rows).reshape(len(rows), *np.shape(evaluate(values)))


def band(
    evaluate: Callable[[Mapping[str, float]], Array], values: Mapping[str, float], uncertainty: Uncertainty
) -> Prediction:
    """Any function of the coefficients with its 95 % band, formed in logarithms where a prefactor is one."""
    value = np.asarray(evaluate(values), dtype=float)
    u, half = uncertainty.spread(gradient(evaluate, values, uncertainty))
    if uncertainty.logarithms and not np.any(value <= 0):
        with np.errstate(over="ignore"):
            return Prediction(value, u, value * np.exp(-half / value), value * np.exp(half / value))
    return Prediction(value, u, value - half, value + half)


class RangeWarning(UserWarning):
    """A law was evaluated outside the range in which it is known to hold."""


def outside(value: Real, low: float, high: float) -> Mask:
    """Where `value` leaves the range by more than 1 %."""
    return np.asarray((value < low - 0.01 * abs(low)) | (value > high + 0.01 * abs(high)))


def warn_outside(subject: str, ranges: Mapping[str, tuple[float, float]], given: Mapping[str, Real]) -> None:
    for name, value in given.items():
        low, high = ranges.get(name, (-np.inf, np.inf))
        if outside(value, low, high).any():
            warnings.warn(f"{subject} holds for {name} from {low:.4g} to {high:.4g}.", RangeWarning, stacklevel=3)
