"""What a fit returns: coefficients with intervals, their budget, and laws that evaluate with a band."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.fitting.uncertainty import Uncertainty, band
from labhx.laws.law import Law, Prediction, warn_outside


@dataclass(frozen=True)
class Coefficient:
    """A coefficient with its standard uncertainties and its 95 % interval. A fixed one has none.

    One that is held at an assumed value, as k is, is `fixed` too, but has the uncertainty of that assumption.
    """

    value: float
    u: float
    u_random: float
    u_systematic: float
    low: float
    high: float
    fixed: bool = False


@dataclass(frozen=True, kw_only=True)
class FittedLaw(Law):
    """A law within its fit. Its `coefficients` are the fit's names for them; their values are in `values`."""

    fitted: Mapping[str, float] = field(repr=False)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    """The column of the fit's `data` for each variable: by side if a row spans both sides, and otherwise under ""."""

    @property
    def names(self) -> Mapping[str, str]:
        """The fit's name for each coefficient: {"C_Nu": "C_Nu_hot"}."""
        return {own: str(name) for own, name in self.coefficients.items()}

    @property
    def values(self) -> Mapping[str, float]:
        return self.fitted

    def with_values(self, values: Mapping[str, float]) -> Self:
        return replace(self, fitted={**self.fitted, **values})

    def in_fit(self, variables: Mapping[str, Any], values: Mapping[str, float]) -> Array:
        """Like `at`, with `values` for all coefficients under the fit's names."""
        return self.at(variables, {own: values[name] for own, name in self.names.items()})

    def plain(self) -> Law:
        """The law on its own, as a card holds it."""
        return Law(**{**{part.name: getattr(self, part.name) for part in fields(Law)}, "coefficients": self.fitted})


@dataclass(frozen=True)
class Fit:
    """A fitted model. `fit["mu"]` is a coefficient; `fit.predict(Re=..., Pr=...)` evaluates the law."""

    name: str
    model: str
    side: str
    """One of "both", "each", "hot" or "cold"; empty with one stream."""
    coefficients: Mapping[str, Coefficient]
    uncertainty: Uncertainty = field(repr=False)
    laws: Mapping[str, FittedLaw] = field(repr=False)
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
    warnings: tuple[Finding, ...] = ()
    reference_temperatures: Mapping[str, float] = field(default_factory=dict)
    """For a Wilson fit with local properties: each side's temperature T_ref, in K, at which its term holds."""

    def __getitem__(self, coefficient: str) -> Coefficient:
        return self.coefficients[coefficient]

    @property
    def values(self) -> dict[str, float]:
        """The coefficients without their uncertainties."""
        return {name: coefficient.value for name, coefficient in self.coefficients.items()}

    @property
    def relative_scatter(self) -> float:
        return relative_scatter(self.scatter, self.log_residuals, self.data["measured"].to_numpy())

    @property
    def budget(self) -> dict[str, dict[str, float]]:
        """For each free coefficient, the standard uncertainty that each systematic source adds, largest first."""
        budget = {}
        for i, name in enumerate(self.uncertainty.order):
            scale = self[name].value if name in self.uncertainty.logarithms else 1.0
            parts = {source: abs(float(move[i] * scale)) for source, move in self.uncertainty.moves.items()}
            budget[name] = dict(sorted(parts.items(), key=lambda part: -part[1]))
        return budget

    def law(self, side: str = "") -> FittedLaw:
        """The fitted law; `side` chooses when there is one for each."""
        if len(self.laws) == 1:
            return next(iter(self.laws.values()))
        if side not in self.laws:
            raise InputError(f'The fit "{self.name}" has a law for each side: pass side="hot" or side="cold".')
        return self.laws[side]

    def predict(self, side: str = "", **variables: ArrayLike) -> Prediction:
        """The law with its band. It warns outside the range that was measured."""
        law = self.law(side)
        given = {name: np.asarray(value, dtype=float) for name, value in {**law.defaults, **variables}.items()}
        if set(given) != set(law.variables):
            raise InputError(f'The fit "{self.name}" takes {", ".join(law.variables)}.')
        warn_outside(f'The fit "{self.name}"', law.range, given)
        return band(lambda values: law.in_fit(given, values), self.values, self.uncertainty)

    def variables(self, side: str = "") -> dict[str, Array]:
        """The law's variables at each row of `data`. `side` chooses where a row spans both sides."""
        by_side = self.law(side).columns
        columns = by_side.get(side) or next(iter(by_side.values()))
        return {name: self.data[column].to_numpy(dtype=float) for name, column in columns.items()}

    def as_dict(self) -> dict[str, Any]:
        """The fit as `fits.json` holds it."""
        equation = self.law("hot").equation
        return {
            "model": self.model,
            **({"formula": equation} if equation else {}),
            "side": self.side or None,
            "points": self.points,
            "range": {name: list(bounds) for name, bounds in self.range.items()},
            **({"T_ref": dict(self.reference_temperatures)} if self.reference_temperatures else {}),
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


def relative_scatter(scatter: float, log_residuals: bool, measured: Array) -> float:
    """The standard deviation of the residuals, as a share of the measured values."""
    return scatter if log_residuals else scatter / (float(np.abs(measured).mean()) or 1.0)
