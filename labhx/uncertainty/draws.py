"""Drawing the sources, for the Monte Carlo method (GUM supplement 1)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from labhx.core.arrays import Array
from labhx.uncertainty.sources import Source


def draw(
    inputs: Mapping[str, Array], sources: Sequence[Source], count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """The inputs with one outcome of every error: one value for a systematic source, `count` for a random one."""
    drawn = dict(inputs)
    for source in sources:
        size = count if source.random else None
        outcome = rng.uniform(-math.sqrt(3), math.sqrt(3), size) if source.rectangular else rng.standard_normal(size)
        for name, shift in source.shifts.items():
            drawn[name] = np.asarray(drawn[name] + outcome * np.nan_to_num(shift))
    return drawn
