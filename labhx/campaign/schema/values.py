"""The types of keys that hold a physical value. A key's type says what it measures, and which values it may have.

Binding, error messages and the reference pages all read the type, so a key's kind is written once:

    class HeaterTable(Strict):
        area: Area | None = None
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel, Field

from labhx.core.arrays import Mask, Real
from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.units import Constant, Unit, parse_constant

Amount: TypeAlias = str | float
"""A constant with its unit, or an uncertainty."""


class Traverse(Strict):
    """Columns whose weighted mean is the value, such as the points of a traverse grid."""

    columns: list[str] = Field(min_length=1)
    """The columns to average."""
    weights: list[float]
    """A weight above zero for each column, such as the area that it stands for."""


ValueSpec: TypeAlias = str | float | list[str] | Traverse
"""A column, a constant, or columns to average."""

Sign = Literal["positive", "not negative", "any"]


@dataclass(frozen=True, init=False)
class Measure:
    """What a key measures. Write `Annotated[ValueSpec, Measure(...)]`, or `Amount` if no column may stand there."""

    kinds: tuple[str, ...]
    """The kinds of unit that are allowed, such as "length". If there are none, any unit will do."""
    sign: Sign
    """A constant with another sign is an error, and a reading with another sign is flagged `impossible`."""

    def __init__(self, *kinds: str, sign: Sign = "positive") -> None:
        object.__setattr__(self, "kinds", kinds)
        object.__setattr__(self, "sign", sign)

    def kind_of(self, unit: Unit) -> str:
        """Which of `kinds` the unit measures, or else an InputError."""
        return unit.require(*self.kinds) if self.kinds else "number"

    def has_wrong_sign(self, si: Real) -> Mask:
        if self.sign == "any":
            return np.zeros(np.shape(si), dtype=bool)
        return np.asarray(si <= 0 if self.sign == "positive" else si < 0)

    def sign_rule(self, kind: str) -> str:
        """The end of a message about a wrong sign."""
        if self.sign == "not negative":
            return "zero or above"
        return "above absolute zero" if kind == "temperature" else "above zero"

    def constant(self, text: Amount) -> Constant:
        """The constant that `text` writes, or an InputError if its unit or its sign is wrong."""
        constant = parse_constant(text)
        kind = self.kind_of(constant.unit)
        if self.has_wrong_sign(constant.si):
            raise InputError(f'is "{text}", but must be {self.sign_rule(kind)}.')
        return constant


@dataclass(frozen=True)
class UsedFor:
    """Marks a key that acts only on certain results. If the campaign does not yield them all, the user is warned."""

    results: tuple[str, ...]
    """With two streams, a key of [hot] also finds them with the ending `_hot`."""
    reason: str
    """Continues the sentence "[stream] height is not used: …"."""


Length: TypeAlias = Annotated[ValueSpec, Measure("length")]
Position: TypeAlias = Annotated[ValueSpec, Measure("length", sign="any")]
Area: TypeAlias = Annotated[ValueSpec, Measure("area")]
Temperature: TypeAlias = Annotated[ValueSpec, Measure("temperature")]
Conductivity: TypeAlias = Annotated[ValueSpec, Measure("conductivity")]
FilmCoefficient: TypeAlias = Annotated[ValueSpec, Measure("film coefficient")]
Conductance: TypeAlias = Annotated[ValueSpec, Measure("conductance", sign="not negative")]

# These may have any sign, because the code that uses them judges it: a flow of zero is flagged `no-flow`, for example.
MassFlow: TypeAlias = Annotated[ValueSpec, Measure("mass flow", sign="any")]
Flow: TypeAlias = Annotated[ValueSpec, Measure("mass flow", "volume flow", sign="any")]
Velocity: TypeAlias = Annotated[ValueSpec, Measure("velocity", sign="any")]
Pressure: TypeAlias = Annotated[ValueSpec, Measure("pressure", sign="any")]
Power: TypeAlias = Annotated[ValueSpec, Measure("power", sign="any")]
Voltage: TypeAlias = Annotated[ValueSpec, Measure("voltage", sign="any")]
Current: TypeAlias = Annotated[ValueSpec, Measure("current", sign="any")]
Resistance: TypeAlias = Annotated[ValueSpec, Measure("thermal resistance", "area resistance", sign="any")]
Number: TypeAlias = Annotated[ValueSpec, Measure("number", sign="any")]
AnyValue: TypeAlias = Annotated[ValueSpec, Measure(sign="any")]

# Settings are constants without an uncertainty. No column may stand for one.
Fraction: TypeAlias = Annotated[Amount, Measure("number", sign="any")]
Duration: TypeAlias = Annotated[Amount, Measure("time")]


@cache
def measure_of(table: type[BaseModel], key: str) -> Measure | None:
    """What `key` of `table` measures, or None if it holds no physical value."""
    return next((part for part in _type_parts(table, key) if isinstance(part, Measure)), None)


def required_measure(table: BaseModel, key: str) -> Measure:
    """What `key` measures. If its type does not say, that is a fault of the code and not of the user's file."""
    measure = measure_of(type(table), key)
    if measure is None:
        raise TypeError(f"{type(table).__name__}.{key} needs a type that says what it measures, such as Length")
    return measure


def setting(table: BaseModel, key: str) -> float:
    """The SI value of a key that holds a plain constant, without an uncertainty."""
    return required_measure(table, key).constant(getattr(table, key)).si


def used_for(table: type[BaseModel], key: str) -> UsedFor | None:
    """The results without which `key` of `table` has no effect, if its type names some."""
    return next((part for part in _type_parts(table, key) if isinstance(part, UsedFor)), None)


def takes_columns(table: type[BaseModel], key: str) -> bool:
    """Whether a column, or the mean of several, may stand at `key` of `table`."""
    return any(part is Traverse for part in _type_parts(table, key))


def _type_parts(table: type[BaseModel], key: str) -> Iterator[Any]:
    """The key's type, each alternative in it, and whatever they are annotated with."""
    field = table.model_fields[key]
    waiting = [*field.metadata, field.annotation]
    while waiting:
        part = waiting.pop(0)
        yield part
        if get_origin(part) in (Annotated, Union, UnionType):
            waiting += get_args(part)
