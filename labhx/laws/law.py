"""A law with its coefficients, their errors and its range, whether it was fitted here or published elsewhere."""

import itertools
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.errors import InputError
from labhx.laws.expression import Expression, equation
from labhx.uncertainty.interval import combine
from labhx.uncertainty.sources import Identity

Outside = Literal["warn", "refuse", "ignore"]
Scope = Literal["surface", "exchanger", "gap"]
"""What a law describes: one surface, a whole exchanger in terms of its flows, or the gap beside a pack."""

_STEP = 1e-3
"""The step of a finite difference, in standard uncertainties."""


class Prediction(NamedTuple):
    """A law's value with its standard uncertainty and 95 % band."""

    value: Array
    u: Array
    low: Array
    high: Array


class RangeWarning(UserWarning):
    """A law was evaluated outside the range in which it is known to hold."""


@dataclass(frozen=True)
class Law:
    """`law(Re=…, Pr=…)` is its value on arrays, and `law.predict(…)` adds the 95 % band."""

    name: str
    response: str
    """Such as "Nu", or "zeta", which is always the Darcy factor."""
    variables: tuple[str, ...]
    function: Callable[..., Array] = field(repr=False)
    """It takes the variables and the coefficients by keyword. It is an Expression, unless the law needs code."""
    coefficients: Mapping[str, float]
    """The value of each coefficient. Code that may be given a fit's law reads `values` instead."""
    range: Mapping[str, tuple[float, float]]
    formula: str
    """For display, with a field for each coefficient: "Nu = {C_Nu}·Re^{mu}·Pr^{n}"."""
    source: str
    length: str = "hydraulic diameter"
    """The length in Re, Nu and ζ."""
    model: str = ""
    """The model that was fitted, such as "nusselt" or "formula". It is a label, and decides nothing."""
    side: str = ""
    """Is "hot" or "cold" if the law is of that side's surface alone."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Values of the variables that may be left out."""
    logarithms: tuple[str, ...] = ()
    """The coefficients whose errors are stated as those of their natural logarithms."""
    moves: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    """For each independent source of error, how far it moves the coefficients (or the logarithms of those in
    `logarithms`) when it is one standard uncertainty high. Laws of one card share the sources of one name."""
    freedom: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The degrees of freedom of the sources that were estimated from scatter."""
    scatter: float = 0.0
    """Relative standard deviation of the measured points about the law. The band does not include it."""
    rectangular: frozenset[str] = field(default=frozenset(), repr=False)
    """The sources that are limits."""
    identities: Mapping[str, Identity] = field(default_factory=dict, repr=False)
    """What each source of `moves` belongs to, where that is known."""
    scope: Scope = "surface"

    @property
    def expression(self) -> Expression | None:
        """The right side of its formula; None if the law needs code."""
        return self.function if isinstance(self.function, Expression) else None

    @property
    def equation(self) -> str:
        """Its formula as a campaign would state it, "Nu = C * Re^m"; empty if the law needs code."""
        return equation(self.response, self.expression) if self.expression else ""

    @property
    def values(self) -> Mapping[str, float]:
        """The value of each coefficient."""
        return self.coefficients

    def with_values(self, values: Mapping[str, float]) -> Self:
        """The same law with other values for these coefficients."""
        return replace(self, coefficients={**self.values, **values})

    @property
    def covariance(self) -> Array:
        """Of `values` in their order, and not of their logarithms."""
        scale = {name: value if name in self.logarithms else 1.0 for name, value in self.values.items()}
        rows = [[move.get(name, 0.0) * size for name, size in scale.items()] for move in self.moves.values()]
        moves = np.array(rows, dtype=float).reshape(len(rows), len(scale))
        return moves.T @ moves

    def exponent(self, variable: str) -> float | None:
        """p, if the law's formula is `variable`^p times something that lacks the variable. Otherwise None."""
        return self.expression.exponent(variable, self.values) if self.expression else None

    def corners(self) -> dict[str, Array]:
        """The variables at the corners of the range. Beyond 1024 corners, a sample with a fixed seed stands for all."""
        ends = [dict.fromkeys(self.range.get(name) or [self.defaults[name]]) for name in self.variables]
        if sum(len(pair) > 1 for pair in ends) <= 10:
            places = np.array(list(itertools.product(*ends)), dtype=float).T
        else:
            random = np.random.default_rng(0)
            places = np.array([random.choice(list(pair), 1024) for pair in ends])
        return dict(zip(self.variables, places, strict=True))

    def at(self, variables: Mapping[str, Any], values: Mapping[str, Real] | None = None) -> Array:
        """Its value without any check, perhaps with other `values` for some coefficients."""
        given = {**self.defaults, **variables, **self.values, **(values or {})}
        return np.asarray(self.function(**given), dtype=float)

    def __call__(self, *, outside: Outside = "warn", **variables: Any) -> Array:
        return self.at(self._given(variables, outside))

    def shifted(self, source: str, size: float = 1.0) -> Self:
        """The law when `source` is `size` standard uncertainties high; the same if that source does not act on it."""
        values = dict(self.values)
        for name, move in self.moves.get(source, {}).items():
            values[name] = values[name] * np.exp(size * move) if name in self.logarithms else values[name] + size * move
        return self.with_values(values)

    def effects(self, **variables: Any) -> dict[str, Array]:
        """The signed change of the value for one standard uncertainty of each source. The range is not checked."""

        def value(source: str, size: float) -> Array:
            return self.shifted(source, size)(outside="ignore", **variables)

        return {source: (value(source, _STEP) - value(source, -_STEP)) / (2 * _STEP) for source in self.moves}

    def predict(self, *, outside: Outside = "warn", **variables: Any) -> Prediction:
        value = self(outside=outside, **variables)
        u, half = combine(self.effects(**variables), self.freedom, rectangular=self.rectangular)
        return with_band(value, u + 0 * value, half + 0 * value, bool(self.logarithms))

    def beyond(self, **variables: Any) -> list[str]:
        """A sentence for each variable that leaves the range by more than 1 %."""
        return [
            f'"{self.name}" holds for {name} from {low:.4g} to {high:.4g}, but is used at '
            f"{np.asarray(variables[name], dtype=float)[off].flat[0]:.4g}."
            for name, (low, high) in self.range.items()
            if name in variables and (off := outside(np.asarray(variables[name], dtype=float), low, high)).any()
        ]

    def _given(self, variables: Mapping[str, Any], policy: Outside) -> dict[str, Any]:
        given = {**self.defaults, **variables}
        if set(given) != set(self.variables):
            raise InputError(f'"{self.name}" takes {", ".join(self.variables)}.')
        given = {
            name: value if value is None or isinstance(value, str | bool) else np.asarray(value, dtype=float)
            for name, value in given.items()
        }
        ranged = {name: value for name, value in given.items() if name in self.range and value is not None}
        if policy == "refuse" and (problems := self.beyond(**ranged)):
            raise InputError("\n".join(problems))
        if policy == "warn":
            warn_outside(f'"{self.name}"', self.range, ranged)
        return given


def with_band(value: Array, u: Array, half: Array, in_logarithms: bool) -> Prediction:
    """`half` is the band's half-width. The band is formed in logarithms if that is asked for and possible."""
    if in_logarithms and not np.any(value <= 0):
        with np.errstate(over="ignore"):
            return Prediction(value, u, value * np.exp(-half / value), value * np.exp(half / value))
    return Prediction(value, u, value - half, value + half)


def outside(value: Real, low: float, high: float) -> Mask:
    """Where `value` leaves the range by more than 1 %."""
    return np.asarray((value < low - 0.01 * abs(low)) | (value > high + 0.01 * abs(high)))


def warn_outside(subject: str, ranges: Mapping[str, tuple[float, float]], given: Mapping[str, Real]) -> None:
    for name, value in given.items():
        low, high = ranges.get(name, (-np.inf, np.inf))
        if outside(value, low, high).any():
            warnings.warn(f"{subject} holds for {name} from {low:.4g} to {high:.4g}.", RangeWarning, stacklevel=3)
