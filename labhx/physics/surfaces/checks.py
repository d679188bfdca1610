"""Refusing dimensions that cannot be built."""

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Real
from labhx.core.errors import InputError

TOUCHING = 1.001
"""Parts that touch may seem to overlap by this factor, since their dimensions are rounded."""


def refuse(wrong: ArrayLike, message: str, *lengths: Real) -> None:
    """Raise `message` if anything is `wrong`, with the `lengths` of the first such point in place of each {}."""
    mask, *values = np.broadcast_arrays(wrong, *lengths)
    if mask.any():
        first = int(mask.argmax())
        text = message.format(*(f"{value.flat[first] * 1e3:.5g} mm" for value in values))
        raise InputError(text + (f" See point {first + 1}." if mask.size > 1 else ""))


def together(**keys: object) -> None:
    """These keys are given all or none."""
    given = [key for key, value in keys.items() if value is not None]
    absent = [f'"{key}"' for key in keys if key not in given]
    if given and absent:
        raise InputError(f"{given[0]} also needs {' and '.join(absent)}.")
