"""A value of a campaign as a function of the inputs, and the mean of several."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from labhx.campaign.schema.values import Traverse
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.units import Unit

Inputs = Mapping[str, Array]
Getter = Callable[[Inputs], Array]


@dataclass(frozen=True)
class Value:
    """A value of the campaign as a function of the inputs, in SI. `kind` and `unit` are those it was written in."""

    get: Getter
    kind: str
    unit: Unit
    text: str

    def __call__(self, inputs: Inputs) -> Array:
        return self.get(inputs)


def optional(value: Getter | None, inputs: Inputs) -> Array | None:
    return None if value is None else value(inputs)


def members(spec: list[str] | Traverse) -> tuple[list[str], list[float]]:
    """The columns of a mean, and their weights."""
    names, weights = (spec, [1.0] * len(spec)) if isinstance(spec, list) else (spec.columns, spec.weights)
    if not names:
        raise InputError("is an empty list. Name at least one column.")
    if len(weights) != len(names) or min(weights) <= 0:
        raise InputError(f"needs a weight above zero for each of its {len(names)} columns.")
    return names, weights


def mean_of(parts: list[Value], weights: list[float]) -> Value:
    first, total = parts[0], sum(weights)
    for part in parts:
        if (part.kind, part.unit.gauge, part.unit.reference) != (first.kind, first.unit.gauge, first.unit.reference):
            raise InputError(f'cannot average "{first.unit.text}" with "{part.unit.text}". Use columns of one kind.')

    def mean(inputs: Inputs) -> Array:
        return np.asarray(sum(part(inputs) * (weight / total) for part, weight in zip(parts, weights, strict=True)))

    return Value(mean, first.kind, first.unit, "mean of " + ", ".join(part.text for part in parts))
