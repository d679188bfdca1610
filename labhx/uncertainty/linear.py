"""First-order propagation (GUM, section 5) through a function of named arrays, whose last axis runs over the points.

Most functions are pointwise: no point's result depends on another point. Shifting one input at all points at once
then gives all its derivatives in a single call, however many sources act on it.

A function is coupled if a result rests on several points, as x − mean(x) does. Each error is then shifted on its own,
and a random source once for each point. `propagate` tries which kind it has, so one cannot be mistaken for the other.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.uncertainty.coupling import is_coupled
from labhx.uncertainty.sources import Source

STEP = 1e-3
"""The step of a finite difference, in standard uncertainties."""

MOST_COUPLED_POINTS = 500
"""Time and memory grow with the square of the number of points if these are coupled and have random errors."""

Values = Mapping[str, Array]


@dataclass(frozen=True)
class Propagation:
    """Results, and how each source moves them."""

    count: int
    values: Values
    slopes: Mapping[str, Values]
    """By input, then by result: the change for one combined standard uncertainty of the input. Zeros are left out."""
    sources: Sequence[Source]
    """With their shifts in combined standard uncertainties of each input.

    If the function is coupled, each error is an input of its own, and a random source is here once for each `point`.
    """

    def effects(self, slopes: Mapping[str, Array]) -> Iterator[tuple[Source, Array]]:
        """The signed effect of each source that acts on a result with the given slopes by input."""
        for source in self.sources:
            parts = [slopes[name] * share for name, share in source.shifts.items() if name in slopes]
            if parts:
                yield source, sum(parts[1:], parts[0])

    def slopes_of(self, quantity: str) -> dict[str, Array]:
        return {name: slopes[quantity] for name, slopes in self.slopes.items() if quantity in slopes}

    def full(self, quantity: str) -> Array:
        """A result with a value for every point, even if it is a constant."""
        value = self.values[quantity]
        return np.broadcast_to(value, (*value.shape[:-1], self.count))

    def u(self, quantity: str) -> Array:
        """The combined standard uncertainty; NaN where the result is."""
        variance = 0 * self.full(quantity)
        for _, effect in self.effects(self.slopes_of(quantity)):
            variance += effect * effect
        return np.sqrt(variance)

    def budget(self, quantity: str) -> dict[str, Array]:
        """The standard uncertainty that each source adds."""
        blank = 0 * self.full(quantity)
        parts: dict[str, Array] = {}
        for source, effect in self.effects(self.slopes_of(quantity)):
            parts[source.name] = np.hypot(parts.get(source.name, blank), effect)
        return parts


def propagate(
    function: Callable[[Values], Values],
    inputs: Values,
    sources: Sequence[Source],
    count: int,
    values: Values | None = None,
) -> Propagation:
    """Evaluate `function` and its sensitivity to every source. `values` spares the first call if it is at hand."""
    values = function(inputs) if values is None else values
    variance: dict[str, Real] = {}
    for source in sources:
        for name, shift in source.shifts.items():
            variance[name] = variance.get(name, 0.0) + np.nan_to_num(shift) ** 2
    sigma = {name: np.sqrt(value) for name, value in variance.items() if np.any(value)}
    if is_coupled(function, inputs, sigma, count, values):
        return _error_by_error(function, inputs, sources, count, values)
    slopes = {name: _slopes(function, inputs, {name: STEP * spread}, values) for name, spread in sigma.items()}

    def shares(source: Source) -> dict[str, Real]:
        acting = (name for name in source.shifts if name in sigma)
        return {n: np.nan_to_num(source.shifts[n]) / np.where(sigma[n] > 0, sigma[n], 1.0) for n in acting}

    scaled = [replace(source, shifts=shares(source)) for source in sources]
    return Propagation(count, values, slopes, scaled)


def _error_by_error(
    function: Callable[[Values], Values], inputs: Values, sources: Sequence[Source], count: int, values: Values
) -> Propagation:
    if count > MOST_COUPLED_POINTS and any(source.random for source in sources):
        raise InputError(
            f"a result rests on several points, which is possible for up to {MOST_COUPLED_POINTS} points, and there "
            f"are {count}. Average the readings into fewer points, or split the campaign."
        )
    slopes, errors = {}, []
    for number, source in enumerate(sources):
        for point in range(count) if source.random else [None]:
            where = 1.0 if point is None else np.arange(count) == point
            steps = {name: STEP * np.nan_to_num(shift) * where for name, shift in source.shifts.items()}
            key = f"source {number}" if point is None else f"source {number} at point {point}"
            slopes[key] = _slopes(function, inputs, steps, values)
            errors.append(replace(source, shifts={key: 1.0}, point=point))
    return Propagation(count, values, slopes, errors)


def _slopes(function: Callable[[Values], Values], inputs: Values, steps: Mapping[str, Real], values: Values) -> Values:
    """Forward differences; backward ones where the step leaves the function's domain, as across saturation."""
    ahead = function({**inputs, **{name: inputs[name] + step for name, step in steps.items()}})
    behind = None
    slopes = {}
    for quantity, value in values.items():
        if ahead[quantity] is value:
            continue
        with np.errstate(invalid="ignore"):
            change = ahead[quantity] - value
            lost = ~np.isfinite(change)
            if lost.any():
                if np.any(lost & np.isfinite(value)):
                    behind = behind or function({**inputs, **{name: inputs[name] - s for name, s in steps.items()}})
                    change = np.where(lost, value - behind[quantity], change)
                change = np.where(np.isfinite(change), change, 0.0)
        if change.any():
            slopes[quantity] = change / STEP
    return slopes
