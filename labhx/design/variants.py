"""Every input of a design as an array: its nominal value, then with each source of error a little high and low."""

from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel

from labhx.campaign.schema.values import Amount, measure_of
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at, suggest
from labhx.laws import Law
from labhx.uncertainty.interval import combine
from labhx.uncertainty.sources import Identity
from labhx.units import ONE, Unit, parse_constant, parse_uncertainty

_STEP = 0.02
"""How far a source is shifted, in standard uncertainties."""


class Variants:
    """Shifts the sources in `order`, and notes in `found` those that it meets.

    A design is therefore read twice: once to find its sources, and once to shift them.
    """

    def __init__(self, order: tuple[str, ...] = (), constants: Mapping[str, Amount] | None = None) -> None:
        self.order, self.constants = order, constants or {}
        self.found: dict[str, None] = {}
        self.freedom: dict[str, float] = {}
        self.rectangular: set[str] = set()
        self.ones = np.ones(1 + 2 * len(order))

    def shift(self, source: str) -> Array:
        self.found[source] = None
        steps = 0 * self.ones
        if source in self.order:
            i = 2 * self.order.index(source)
            steps[i + 1 : i + 3] = _STEP, -_STEP
        return steps

    def effects(self, values: Real) -> dict[str, Array]:
        """The change of a result for one standard uncertainty of each source."""
        x = values * self.ones
        return {source: (x[2 * i + 1] - x[2 * i + 2]) / (2 * _STEP) for i, source in enumerate(self.order)}

    def spread(self, values: Real, level: float = 0.975) -> tuple[float, float]:
        """A result's standard uncertainty, and its multiple for the quantile `level`."""
        u, half = combine(self.effects(values), self.freedom, level, self.rectangular)
        return float(u), float(half)

    def measure(self, table: BaseModel, key: str, place: str) -> tuple[Array, Unit]:
        """The constant at `key` of the table that `place` names, in SI, and the unit that it was written in."""
        text, place, measure = getattr(table, key), f"{place} {key}", measure_of(type(table), key)
        assert measure is not None
        kinds, zero = measure.kinds, measure.sign == "not negative"
        source = place
        if text in self.constants:  # It is one source of error, wherever it is used.
            source, place, text = f"[constants] {text}", f"{place}: [constants] {text}", self.constants[text]
        elif self.constants and isinstance(text, str) and text.isidentifier():
            raise InputError(f'{place}: "{text}" is not one of [constants].{suggest(text, self.constants)}')
        with at(place):
            constant = parse_constant(text)
            unit = constant.unit
            if zero and constant.reading == 0 and not unit.text:
                return 0 * self.ones, unit
            unit.require(*kinds)
            if unit.gauge:
                raise InputError(f'"{unit.text}" is a gauge unit. Use an absolute one, such as bar.')
            value = constant.si * self.ones
            for term in constant.terms:
                spread = term.absolute + term.relative * abs(constant.reading) * unit.scale
                value = value + spread * self.shift(f"{source} ({term.text})")
            if not (constant.si >= 0 if zero else np.all(value > 0)):
                raise InputError(f'"{text}" must be above {"absolute " if "temperature" in kinds else ""}zero.')
            if constant.si and not 1e-15 < constant.si < 1e15:
                raise InputError(f'"{text}" is beyond any exchanger. Check the number and its unit.')
        return value, unit

    def optional(self, table: BaseModel, key: str, place: str) -> Array | None:
        return None if getattr(table, key) is None else self.measure(table, key, place)[0]

    def factor(self, text: str | None, name: str) -> Array:
        """A factor of 1 with the relative uncertainty `text`."""
        value = self.ones
        for term in () if text is None else parse_uncertainty(text, ONE):
            if not 0 < term.relative <= 1:
                raise InputError(f'"{term.text}" must be a percentage up to 100, such as "10 %".')
            value = value + term.relative * self.shift(f"{name} ({term.text})")
        return value

    def moved(self, value: float, moves: Mapping[str, float], origin: str) -> Array:
        """A number of a card, which the sources of that card move together with its laws."""
        shifts = (move * self.shift(self._label(source, origin)) for source, move in moves.items())
        return sum(shifts, value * self.ones)

    def _label(self, source: str, origin: str, identity: Identity | None = None) -> str:
        """The error of a fluid's property that both the test and the design state is the same error in both."""
        if identity and identity.kind == "property" and (own := f"{identity.owner} ({identity.term})") in self.order:
            return own
        return f"{origin}: {source.removeprefix(origin + ': ')}"

    def law(self, law: Law, origin: str) -> Law:
        """The law with an array for each uncertain coefficient. Laws of one `origin` share their sources."""
        values: dict[str, Real] = dict(law.values)
        for source, moves in law.moves.items():
            label = self._label(source, origin, law.identities.get(source))
            steps = self.shift(label)
            if source in law.freedom:
                self.freedom[label] = law.freedom[source]
            if source in law.rectangular:
                self.rectangular.add(label)
            high, low = (law.shifted(source, size).values for size in (_STEP, -_STEP))
            for name in moves:
                values[name] = np.where(steps > 0, high[name], np.where(steps < 0, low[name], values[name]))
        coefficients: Mapping[str, float] = values  # type: ignore[assignment]  # the laws broadcast
        return law.with_values(coefficients)
