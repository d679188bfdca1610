"""How the inputs, and through them the errors, move each point's imbalance."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Array, Real
from labhx.uncertainty import STEP, Source

IMBALANCE = "imbalance"
Shifts = Mapping[str, Real]


def finite(values: Real) -> Array:
    """With zeros in place of what is not finite."""
    return np.asarray(values) if np.isfinite(np.sum(values)) else np.where(np.isfinite(values), values, 0.0)


def spreads(sources: Iterable[Source]) -> dict[str, Array]:
    """The combined standard uncertainty of each input that has one."""
    variance: dict[str, Array] = {}
    for source in sources:
        for name, shift in source.shifts.items():
            variance[name] = variance.get(name, 0.0) + finite(shift) ** 2
    return {name: np.sqrt(value) for name, value in variance.items() if np.any(value)}


def derivatives(imbalance: Callable[[Inputs], Array], inputs: Inputs, scales: Shifts) -> dict[str, Array]:
    """The imbalance's derivative by each input of `scales`, over a small share of that scale. Zeros are left out."""
    found, base = {}, imbalance(inputs) if scales else None
    for name, scale in scales.items():
        step = STEP * finite(scale)
        change = imbalance({**inputs, name: inputs[name] + step}) - base
        if np.any(np.isnan(change) & ~np.isnan(base)):  # The step has left the property model.
            change = np.where(np.isnan(change), base - imbalance({**inputs, name: inputs[name] - step}), change)
        if (derivative := finite(change / step)).any():
            found[name] = derivative
    return found


def effect(shifts: Shifts, by_input: Mapping[str, Array], count: int) -> Array:
    """What these shifts add to each imbalance, given its derivatives `by_input`."""
    parts = (by_input[name] * finite(shift) for name, shift in shifts.items() if name in by_input)
    return sum(parts, np.zeros(count))


def effects(all_shifts: Sequence[Shifts], by_input: Mapping[str, Array], count: int) -> Array:
    """In the shape (source, point)."""
    return np.array([effect(shifts, by_input, count) for shifts in all_shifts]).reshape(len(all_shifts), count)


def acting(sources: Iterable[Source], by_input: Mapping[str, Array], *, random: bool) -> list[Source]:
    """The random or the systematic sources that can move an imbalance."""
    return [source for source in sources if source.random == random and not by_input.keys().isdisjoint(source.shifts)]
