"""A law as a designer uses it, whether it was fitted here or published elsewhere."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.fitting.result import Prediction, outside, warn_outside
from labhx.uncertainty.interval import combine

Outside = Literal["warn", "refuse", "ignore"]
_STEP = 1e-3


@dataclass(frozen=True)
class Correlation:
    """`law(Re=…, Pr=…)` is its value on arrays, and `law.predict(…)` adds the 95 % band."""

    name: str
    response: str
    """Such as "Nu", or "zeta", which is always the Darcy factor."""
    variables: tuple[str, ...]
    function: Callable[..., Array] = field(repr=False)
    """Takes the variables and the coefficients by keyword."""
    coefficients: Mapping[str, float]
    range: Mapping[str, tuple[float, float]]
    formula: str
    """With a field for each coefficient: "Nu = {C_Nu}·Re^{mu}·Pr^{n}"."""
    source: str
    length: str = "hydraulic diameter"
    """The length in Re, Nu and ζ."""
    model: str = ""
    """The fitted model whose form it has, such as "nusselt"; empty for any other form."""
    side: str = ""
    """Is "hot" or "cold" if it is of that side's surface alone."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Values of the variables that may be left out."""
    logarithms: tuple[str, ...] = ()
    moves: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    """For each independent source of error, how far it moves the coefficients (or the logarithms of those in
    `logarithms`) when it is one standard uncertainty high. Laws of one card share the sources of one name."""
    freedom: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The degrees of freedom of the sources that were estimated from scatter."""
    scatter: float = 0.0
    """Relative standard deviation of the measured points about the law. The band does not include it."""
    rectangular: frozenset[str] = field(default=frozenset(), repr=False)
    """The sources that are limits."""

    def __call__(self, *, outside: Outside = "warn", **variables: Any) -> Array:
        return np.asarray(self.function(**self._given(variables, outside), **self.coefficients), dtype=float)

    def shifted(self, source: str, size: float = 1.0) -> "Correlation":
        """The law when `source` is `size` standard uncertainties high; itself if that source does not act on it."""
        values = dict(self.coefficients)
        for name, move in self.moves.get(source, {}).items():
            values[name] = values[name] * np.exp(size * move) if name in self.logarithms else values[name] + size * move
        return replace(self, coefficients=values)

    def effects(self, **variables: Any) -> dict[str, Array]:
        """The signed change of the value for one standard uncertainty of each source. The range is not checked."""

        def at(source: str, size: float) -> Array:
            return self.shifted(source, size)(outside="ignore", **variables)

        return {source: (at(source, _STEP) - at(source, -_STEP)) / (2 * _STEP) for source in self.moves}

    def predict(self, *, outside: Outside = "warn", **variables: Any) -> Prediction:
        value = self(outside=outside, **variables)
        u, half = combine(self.effects(**variables), self.freedom, rectangular=self.rectangular)
        u, half = u + 0 * value, half + 0 * value
        if self.logarithms and not np.any(value <= 0):
            with np.errstate(over="ignore"):
                return Prediction(value, u, value * np.exp(-half / value), value * np.exp(half / value))
        return Prediction(value, u, value - half, value + half)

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
            k: v if v is None or isinstance(v, str | bool) else np.asarray(v, dtype=float) for k, v in given.items()
        }
        ranged = {name: value for name, value in given.items() if name in self.range and value is not None}
        if policy == "refuse" and (problems := self.beyond(**ranged)):
            raise InputError("\n".join(problems))
        if policy == "warn":
            warn_outside(f'"{self.name}"', self.range, ranged)
        return given
