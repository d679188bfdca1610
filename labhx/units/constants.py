"""Constants such as "1.05 m^2 ± 1 %", and uncertainties such as "2 Pa + 0.5 %"."""

import re
from dataclasses import dataclass

from labhx.core.errors import InputError
from labhx.units.grammar import LONGEST_TEXT, split_number, starts_with_number, tidy
from labhx.units.unit import ONE, Unit, parse_unit

_PLUS_MINUS = re.compile(r"±|\+ ?/ ?-|\+-")
_PLUS = re.compile(r"(?<![\d.][eE])(?<!\^)\+")
_SHARE = re.compile(r"(%|percent|ppm) ?(?:of )?(?:the )?(.*)", re.IGNORECASE)
_OF_READING = ("", "reading", "rdg", "rd", "value", "measured value", "mv", "o.r.")


@dataclass(frozen=True)
class Term:
    """One independent source of error: `absolute`, a difference in SI, or `relative` to the reading in its own unit."""

    text: str
    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True)
class Constant:
    """A `reading` in its `unit`, with the terms of its standard uncertainty."""

    reading: float
    unit: Unit = ONE
    terms: tuple[Term, ...] = ()

    @property
    def si(self) -> float:
        return self.unit.to_si(self.reading)


def looks_like_constant(text: str) -> bool:
    """Whether `text` starts like a number, rather than like a column's name."""
    start = tidy(text.strip()[: LONGEST_TEXT // 2])
    return starts_with_number(start.removeprefix("(").lstrip())


def parse_constant(text: str | float) -> Constant:
    """A number with its unit and perhaps its uncertainty. See docs/reference/units.md."""
    written = tidy(str(text))
    if shared := re.fullmatch(r"\(([^()]+)\) ?(.*)", written):  # (1.24 ± 0.02) mm
        value, *spread = _PLUS_MINUS.split(shared[1])
        reading, rest = split_number(value.strip())
        if rest:
            raise InputError(f'"{written}" cannot be read. Write it like "1.24 mm ± 0.02 mm"')
        unit = parse_unit(shared[2])
    else:
        value, *spread = _PLUS_MINUS.split(written)
        reading, rest = split_number(value.strip() or written)
        if spread and not rest:  # 1.24 ± 0.02 mm
            rest = split_number(_split_terms(spread[0])[0])[1]
            rest = "" if _SHARE.fullmatch(rest) else rest
        if rest == "1":
            raise InputError(f'"{written}" cannot be read. Write a pure number without anything after it')
        unit = parse_unit(rest)
    return Constant(reading, unit, tuple(term for part in spread for term in parse_uncertainty(part, unit)))


def parse_uncertainty(text: str | float, unit: Unit) -> tuple[Term, ...]:
    """The terms of an uncertainty of readings in `unit`. A bare number is in that unit too."""
    written = tidy(str(text))
    if sign := _PLUS_MINUS.match(written):
        written = written[sign.end() :].strip()
    if bracketed := re.fullmatch(r"\((.*)\)", written):  # ±(2 Pa + 0.5 %)
        written = bracketed[1]
    return tuple(_term(part, unit) for part in _split_terms(_PLUS_MINUS.sub("+", written)))


def _split_terms(text: str) -> list[str]:
    parts = [part.strip() for part in _PLUS.split(text)]
    if not all(parts):
        raise InputError('the uncertainty has an empty term. Write it like "0.5 %" or "2 Pa + 0.5 %"')
    return parts


def _term(text: str, unit: Unit) -> Term:
    size, rest = _size(text)
    share = _SHARE.fullmatch(rest)
    if not share:
        return Term(text, absolute=_difference(text, unit))
    fraction = size / (1e6 if share[1].lower() == "ppm" else 100)
    if share[2].lower() in _OF_READING:
        return Term(text, relative=fraction)
    span = re.sub(r" ?\b(?:FS|full scale|span|range)$", "", share[2], flags=re.IGNORECASE)
    if not starts_with_number(span):
        raise InputError(f'"{text}" does not say of how much. Write it like "0.25 % of 500 Pa" or "0.25 % of reading"')
    return Term(text, absolute=fraction * _difference(span, unit))


def _size(text: str) -> tuple[float, str]:
    size, rest = split_number(text)
    if size < 0:
        raise InputError(f'"{text}" is negative, which an uncertainty cannot be')
    return size, rest


def _difference(text: str, unit: Unit) -> float:
    size, rest = _size(text)
    own = parse_unit(rest) if rest else unit
    if own.dimension != unit.dimension or (own.reference and not unit.reference):
        found = f'"{own.text}" is at a reference state' if own.dimension == unit.dimension else own.describe()
        wanted = f'a value in "{unit.text}"' if unit.text else "a value without a unit"
        raise InputError(f"{found}, which cannot be the uncertainty of {wanted}. Use the value's unit, or %")
    return size * own.scale
