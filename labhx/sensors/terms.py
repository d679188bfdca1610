"""A sensor's systematic errors, and how written uncertainty terms become them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.uncertainty.sources import Kind
from labhx.units import Term, Unit

RECTANGULAR = 1 / math.sqrt(3)
"""The standard uncertainty of an error within ±1 (GUM 4.3.7)."""


@dataclass(frozen=True)
class SensorError:
    """One independent systematic source. This is a measurement error, not an exception."""

    name: str
    shift: Array
    """How far each reading moves, in SI and with its sign, when the source is one standard uncertainty high."""
    rectangular: bool = False
    freedom: float = math.inf
    kind: Kind = "sensor"
    """Whose error it is. An instrument's acts on all its channels, and a reference's on all that it calibrated."""
    source: str | None = None
    """For a reference's error, the name that budgets show, which is the same for all sensors that have it."""
    beyond_certificate: bool = False
    """Whether it acts only outside the range of the sensor's certificate."""

    @property
    def shared(self) -> bool:
        """Whether it is one source for all channels of an instrument."""
        return self.kind == "instrument"


def term_errors(
    name: str, terms: Sequence[Term], si: Array, unit: Unit, factor: float = 1.0, *, rectangular: bool = False
) -> list[SensorError]:
    """An error for each term, times `factor`. A percentage is of the reading in `unit`."""
    errors: dict[str, SensorError] = {}
    for number, term in enumerate(terms, 1):
        label = name if len(terms) == 1 else f"{name}: {term.text}"
        label += f" ({number})" if label in errors else ""
        errors[label] = SensorError(label, factor * (term.absolute + term.relative * (si - unit.offset)), rectangular)
    return list(errors.values())


def require_alike(unit: Unit, wanted: Unit, owner: str) -> None:
    """Refuse a `unit` whose SI values would mean something other than those of `wanted`, the unit of `owner`."""
    if unit.dimension != wanted.dimension:
        raise InputError(f"{unit.describe()}, but {owner} is in {_quoted(wanted)}. Use a unit of that kind")
    if unit.gauge != wanted.gauge:
        raise InputError(f"of {_quoted(unit)} and {owner}'s {_quoted(wanted)}, only one is gauge. Write both alike")
    states = zip(unit.reference or (0, 0), wanted.reference or (0, 0), strict=True)
    if not all(math.isclose(mine, theirs) for mine, theirs in states):
        raise InputError(f"{_quoted(unit)} and {owner}'s {_quoted(wanted)} differ in reference state. Write both alike")


def _quoted(unit: Unit) -> str:
    return f'"{unit.text}"' if unit.text else "no unit"
