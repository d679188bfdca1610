"""What a surface declares: its keys, its geometry, and the dimensions that cannot be built."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labhx.core.arrays import Real
from labhx.core.errors import InputError
from labhx.physics.geometry import Geometry

TOUCHING = 1.001
"""Parts that touch may seem to overlap by this factor, since their dimensions are rounded."""


@dataclass(frozen=True)
class Dimension:
    """A key that is a constant with its unit and perhaps an uncertainty, or a column. It arrives in SI."""

    description: str
    kind: str = "length"
    """The kind of its unit, such as "area", "angle", "conductivity" or "number"."""
    signed: bool = False
    """Whether it may be zero or negative."""


@dataclass(frozen=True)
class Count:
    """A key that is a whole number from 1."""

    description: str


@dataclass(frozen=True)
class Choice:
    """A key that is one of a few words."""

    description: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class Surface:
    """A kind of surface, which a stream's `surface` table names as its `kind`."""

    name: str
    description: str
    keys: Mapping[str, Dimension | Count | Choice]
    geometry: Callable[..., Geometry]
    """Takes the keys by name, and dimensions may be arrays. A key is optional if its argument has a default.

    It refuses nothing, since an uncertainty may shift parts that touch into each other.
    """
    check: Callable[..., None] | None = None
    """Takes all keys by name, and calls `refuse` for dimensions that contradict each other."""

    def __post_init__(self) -> None:
        if "kind" in self.keys or set(self.keys) != set(inspect.signature(self.geometry).parameters):
            raise ValueError(
                f'the keys of the surface "{self.name}" must be the arguments of its geometry, and none may be "kind"'
            )

    @property
    def defaults(self) -> dict[str, Any]:
        """The value of each optional key."""
        arguments = inspect.signature(self.geometry).parameters
        return {key: argument.default for key, argument in arguments.items() if argument.default is not argument.empty}

    def require_possible(self, **given: Any) -> None:
        """Raise an InputError, which starts with the key at fault, unless such a surface can be built."""
        for key, value in given.items():
            declared = self.keys[key]
            if isinstance(declared, Dimension) and not declared.signed and value is not None:
                refuse(np.less_equal(value, 0), f"{key} must be above zero.")
        if self.check is not None:
            self.check(**(self.defaults | given))
        for key, value in vars(self.geometry(**given)).items():
            if value is not None:
                refuse(np.less_equal(value, 0), f"has dimensions that leave no {key}. Check them against the drawing.")


def refuse(wrong: ArrayLike, message: str, *lengths: Real) -> None:
    """Raise `message` if anything is `wrong`, with the `lengths` of the first such point in place of each {}."""
    mask, *values = np.broadcast_arrays(wrong, *lengths)
    if mask.any():
        first = int(mask.argmax())
        text = message.format(*(f"{value.flat[first] * 1e3:.5g} mm" for value in values))
        raise InputError(text + (f" See point {first + 1}." if mask.size > 1 else ""))


def together(**keys: object) -> None:
    """Refuse these keys unless all of them are given, or none."""
    given = [key for key, value in keys.items() if value is not None]
    absent = [f'"{key}"' for key in keys if key not in given]
    if given and absent:
        raise InputError(f"{given[0]} also needs {' and '.join(absent)}.")
