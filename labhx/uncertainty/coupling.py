"""Trying whether a function's result at one point depends on the inputs of another."""

from collections.abc import Callable, Mapping

import numpy as np

from labhx.core.arrays import Array, Mask, Real

Values = Mapping[str, Array]

PROBE = 0.1
"""The shift, in standard uncertainties. It is large, to stand clear of the noise of an iterative solution."""
FEW = 6
"""Up to this many points are shifted one by one. More are shifted in two halves, picked by lot."""


def is_coupled(
    function: Callable[[Values], Values], inputs: Values, sigma: Mapping[str, Real], count: int, values: Values
) -> bool:
    """Shift the inputs of some points by a share of their uncertainty `sigma`, and see whether other points move."""
    names = [name for name in sigma if np.shape(inputs[name])[-1:] == (count,)]
    if count < 2 or not names:
        return False
    rng = np.random.default_rng(0)
    groups = rng.permutation(count) % (count if count <= FEW else 2)
    steps = {name: PROBE * rng.uniform(0.5, 1.0) * sigma[name] for name in names}  # unequal, so that none cancel
    for group in range(groups.max() + 1):
        shifted = groups == group
        with np.errstate(all="ignore"):
            moved = function({**inputs, **{name: inputs[name] + step * shifted for name, step in steps.items()}})
            if any(_moves_others(value, moved[name], shifted) for name, value in values.items()):
                return True
    return False


def _moves_others(before: Array, after: Array, shifted: Mask) -> bool:
    """Whether a point that was not shifted moved by more than rounding and a solver's tolerance explain."""
    if after is before:
        return False
    change = np.abs(after - before)
    elsewhere = change * ~shifted
    if not np.any(elsewhere > 0):
        return False
    largest = np.max(change, where=np.isfinite(change), initial=0.0)
    return bool(np.any(elsewhere > np.maximum(1e-4 * largest, 1e-9 * np.abs(before))))
