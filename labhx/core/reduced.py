"""What every reduction returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.quantities import sided

FAULTS = ("missing", "no-flow", "temperature-cross", "phase-change", "impossible", "out-of-range", "no-result")
"""Flags that leave empty whatever depends on them."""
DOUBTS = (
    "heat-balance",
    "variable-cp",
    "mach",
    "not-positive",
    "excluded",
    "drift",
    "spikes",
    "meter-range",
    "condensation",
    "boiling",
    "extrapolated",
    "no-prandtl",
)
"""Flags that leave the results in place."""


class Flag(NamedTuple):
    """A fault or a doubt, with the points that it applies to."""

    name: str
    reason: str
    where: Mask


@dataclass
class Reduced:
    """Named results and flags. Names outside `labhx.core.quantities` are there for the fits, and are not reported."""

    values: dict[str, Array] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)

    def put(self, **values: Real | None) -> None:
        """Keep those results that could be computed."""
        self.values.update({name: np.asarray(value) for name, value in values.items() if value is not None})

    def flag(self, name: str, where: Mask | bool, reason: str) -> None:
        if np.any(where):
            self.flags.append(Flag(name, reason, np.asarray(where)))

    def reject(self, value: Real, name: str, where: Mask | bool, reason: str) -> Array:
        """Flag the points `where`, and return `value` without them."""
        self.flag(name, where, reason)
        return blank(value, where)

    def add_side(self, side: str, part: "Reduced") -> None:
        """Take over the results of one side of an exchanger."""
        self.values.update({sided(name, side): value for name, value in part.values.items()})
        self.flags += [flag._replace(reason=f"{side} side: {flag.reason}") for flag in part.flags]


def blank(value: Real, where: Mask | bool) -> Array:
    """`value`, with NaN at the points `where`."""
    return np.where(where, np.nan, value) if np.any(where) else np.asarray(value)
