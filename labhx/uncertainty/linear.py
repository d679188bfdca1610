"""First-order propagation (GUM, section 5) through a function that treats each point on its own.

The last axis of every array runs over the points. As no point depends on another, shifting one input at all points
at once gives all its derivatives in a single call, however many sources act on it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.uncertainty.sources import Source

STEP = 1e-3
"""The step of a finite difference, in standard uncertainties."""

Values = Mapping[str, Array]


@dataclass(frozen=True)
class Propagation:
    """Results, and how each source moves them."""

    count: int
    values: Values
    slopes: Mapping[str, Values]
    """By input, then by result: the change for one combined standard uncertainty of the input. Zeros are left out."""
    sources: Sequence[Source]
    """With their shifts in combined standard uncertainties of each input."""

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
        return {source.name: np.abs(effect) + blank for source, effect in self.effects(self.slopes_of(quantity))}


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
    slopes = {name: _slopes(function, inputs, name, STEP * spread, values) for name, spread in sigma.items()}

    def shares(source: Source) -> dict[str, Real]:
        acting = (name for name in source.shifts if name in sigma)
        return {n: np.nan_to_num(source.shifts[n]) / np.where(sigma[n] > 0, sigma[n], 1.0) for n in acting}

    scaled = [replace(source, shifts=shares(source)) for source in sources]
    return Propagation(count, values, slopes, scaled)


def _slopes(function: Callable[[Values], Values], inputs: Values, name: str, step: Real, values: Values) -> Values:
    """Forward differences; backward ones where the step leaves the function's domain, as across saturation."""
    ahead = function({**inputs, name: inputs[name] + step})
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
                    behind = behind or function({**inputs, name: inputs[name] - step})
                    change = np.where(lost, value - behind[quantity], change)
                change = np.where(np.isfinite(change), change, 0.0)
        if change.any():
            slopes[quantity] = change / STEP
    return slopes
