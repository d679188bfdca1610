"""A unit: its conversion to SI, and the kind of quantity that it measures."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError
from labhx.units.grammar import WORD, join_words, size_of, split_number, tidy
from labhx.units.words import Dimension, zero_of

_Value = TypeVar("_Value", float, Array, Real)

# Each kind with the units that messages offer. The first also defines its dimension.
_KINDS = {
    "number": ("%", "no unit"),
    "temperature": ("degC", "K"),
    "pressure": ("Pa", "bar"),
    "mass flow": ("kg/s", "kg/h"),
    "volume flow": ("L/min", "m3/h"),
    "velocity": ("m/s", "ft/min"),
    "length": ("m", "mm"),
    "area": ("m2", "mm2"),
    "volume": ("m3", "L"),
    "time": ("s", "min"),
    "frequency": ("Hz", "rpm"),
    "angle": ("deg", "rad"),
    "power": ("W", "kW"),
    "voltage": ("V", "mV"),
    "current": ("A", "mA"),
    "electric resistance": ("Ohm",),
    "density": ("kg/m3",),
    "specific heat": ("J/(kg K)",),
    "specific enthalpy": ("kJ/kg",),
    "viscosity": ("Pa s", "cP"),
    "kinematic viscosity": ("m2/s", "cSt"),
    "conductivity": ("W/(m K)",),
    "film coefficient": ("W/(m2 K)",),
    "conductance": ("W/K",),
    "thermal resistance": ("K/W",),
    "area resistance": ("m2 K/W",),
    "heat flux": ("W/m2",),
    "mass": ("kg", "g"),
    "energy": ("J", "kWh"),
}

_ATMOSPHERE = 101325.0
_ZERO_CELSIUS = 273.15
_SEVENTY_FAHRENHEIT = (70 + 459.67) * 5 / 9
# Gas volumes at a reference state: how the unit starts, the plain unit in its place, the reference temperature.
_STANDARD_VOLUMES = (
    (r"n ?m\^?3|m\^?3 ?(?:n|\(n\))", "m3", _ZERO_CELSIUS),
    (r"nl|ln", "L", _ZERO_CELSIUS),
    (r"nml|mln", "mL", _ZERO_CELSIUS),
    (r"nlpm|slpm|slm", "L/min", _ZERO_CELSIUS),
    (r"sl", "L", _ZERO_CELSIUS),
    (r"sccm", "cm3/min", _ZERO_CELSIUS),
    (r"sm\^?3", "m3", 288.15),
    (r"scfm", "ft3/min", _SEVENTY_FAHRENHEIT),
    (r"scfh", "ft3/h", _SEVENTY_FAHRENHEIT),
)
_GAUGE_OR_ABSOLUTE = re.compile(
    r"(.*?(?:bar|psi|pa|atm|torr|h2o|hg|/cm\^?2))[ _-]?[(\[]?(?:(g|gauge|gage|ü)|a|abs|absolute)[)\]]?", re.IGNORECASE
)


@dataclass(frozen=True)
class Unit:
    """A unit as written. A reading x is x·scale + offset in SI.

    A `gauge` pressure still lacks the ambient pressure. A gas volume with a `reference` (K, Pa) is at that state.
    """

    text: str
    scale: float = 1.0
    offset: float = 0.0
    gauge: bool = False
    reference: tuple[float, float] | None = None
    dimension: Dimension = ()

    def to_si(self, x: _Value) -> _Value:
        return x * self.scale + self.offset

    def from_si(self, x: _Value) -> _Value:
        return (x - self.offset) / self.scale

    @property
    def kind(self) -> str | None:
        """What this unit measures, if that has a name."""
        return next((kind for kind in _KINDS if self.is_kind(kind)), None)

    def is_kind(self, kind: str) -> bool:
        return self.dimension == (() if kind == "number" else parse_unit(_KINDS[kind][0]).dimension)

    def require(self, *kinds: str) -> str:
        """The one of `kinds` that this unit measures, or else an InputError."""
        for kind in kinds:
            if self.is_kind(kind):
                return kind
        needed = " or ".join(map(_with_article, kinds))
        examples = " or ".join(_KINDS[kinds[0]] if len(kinds) == 1 else [_KINDS[kind][0] for kind in kinds])
        raise InputError(f"{self.describe()}, but {needed} is needed, such as {examples}")

    def describe(self) -> str:
        """A clause for messages: `"kg/s" is a mass flow`."""
        if not self.text:
            return "there is no unit"
        return f'"{self.text}" is {_with_article(self.kind) if self.kind else "another kind of unit"}'

    def same_as(self, other: "Unit") -> bool:
        """Whether a reading means the same in both units, however they are spelled."""
        mine, theirs = ((unit.scale, unit.offset, *(unit.reference or (0, 0))) for unit in (self, other))
        return (self.dimension, self.gauge) == (other.dimension, other.gauge) and all(map(math.isclose, mine, theirs))


ONE = Unit("")
"""The unit of a pure number."""


def _with_article(kind: str) -> str:
    return "a pure number" if kind == "number" else f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that `text` names. See docs/reference/units.md."""
    name, at_sign, state = tidy(text).partition("@")
    if not at_sign and name in ("", "-", "1"):
        return ONE
    unit = _parse(text.strip(), join_words(re.sub(r"(?i)^% ?r\.?[hf]\.?$", "%", name.strip())))
    if not at_sign:
        return unit
    if not unit.reference:
        raise InputError(f'"{unit.text}" has a reference state, which only units such as slpm, scfm or Sm3/h take')
    return replace(unit, reference=_reference_state(state))


def _parse(text: str, name: str) -> Unit:
    gauge, reference = False, None
    if match := _GAUGE_OR_ABSOLUTE.fullmatch(name):
        name, gauge = match[1], bool(match[2])
    for pattern, plain, temperature in _STANDARD_VOLUMES:
        if match := re.match(rf"(?:{pattern})(?= ?/|$| [a-z])", name, re.IGNORECASE):
            name, reference = plain + name[match.end() :], (temperature, _ATMOSPHERE)
            break
    scale, dimension = size_of(name)
    if gauge and dimension != size_of("Pa").dimension:
        raise InputError(f'"{text}" cannot be a gauge unit, as it is not a pressure')
    alone = name.strip("() ")
    offset = zero_of(alone) if WORD.fullmatch(alone) else 0.0
    if not offset and dimension == (("[temperature]", 1),) and any(map(zero_of, WORD.findall(name))):
        raise InputError(f'"{text}" could be a temperature or a difference. Write degC, degF or K alone')
    return Unit(text, scale, offset, gauge, reference, dimension)


def _reference_state(text: str) -> tuple[float, float]:
    temperature, pressure = (*re.split(r"(?<!\d), ?|; ?| and ", text.strip(), maxsplit=1), "1 atm")[:2]
    state = []
    for part, kind in ((temperature, "temperature"), (pressure, "pressure")):
        reading, rest = split_number(part)
        unit = parse_unit(rest)
        unit.require(kind)
        if unit.gauge or unit.to_si(reading) <= 0:
            raise InputError(f'"{part}" is no absolute {kind}. Write the state like "slpm @ 25 degC, 1 atm"')
        state.append(unit.to_si(reading))
    return state[0], state[1]
