"""How the inputs, and through them the errors, move each point's imbalance."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import numpy as np

from labhx.campaign.inputs.binder import Inputs
from labhx.core.arrays import Array, Real
from labhx.core.reduced import Reduced
from labhx.uncertainty import STEP, Source

IMBALANCE = "imbalance"
Shifts = Mapping[str, Real]
Slopes = dict[str, dict[str, Array]]
"""Derivatives by input, then by result. Zeros are left out."""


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


def derivatives(
    reduce: Callable[[Inputs], Reduced],
    inputs: Inputs,
    scales: Shifts,
    names: Collection[str],
    base: Inputs | None = None,
) -> Slopes:
    """Of the results `names`, by each input of `scales`, over a small share of that scale. `base` spares one call."""
    found: Slopes = {}
    base = base or reduce(inputs).values
    for name, scale in scales.items():
        step = STEP * finite(scale)
        ahead = reduce({**inputs, name: inputs[name] + step}).values
        changes = {result: ahead[result] - base[result] for result in names}
        if np.any(lost := np.isnan(changes[IMBALANCE]) & ~np.isnan(base[IMBALANCE])):  # beyond the property model
            behind = reduce({**inputs, name: inputs[name] - step}).values
            changes = {result: np.where(lost, base[result] - behind[result], x) for result, x in changes.items()}
        found[name] = {result: slope for result, x in changes.items() if (slope := finite(x / step)).any()}
    return found


def of_imbalance(slopes: Slopes) -> dict[str, Array]:
    return {name: by_result[IMBALANCE] for name, by_result in slopes.items() if IMBALANCE in by_result}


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
