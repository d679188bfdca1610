"""A fitted law as a sum of products of powers, which each export spells in its own language.

Nothing here is taken from a card's formula text, so a card cannot put code into an expression.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array
from labhx.library.correlation import Correlation


@dataclass(frozen=True)
class Power:
    variable: str
    exponent: str
    """A coefficient; empty for an exponent of 1."""
    sign: int = 1


@dataclass(frozen=True)
class Syntax:
    """How a language writes a power and a natural logarithm, and what it calls each variable and coefficient."""

    power: str
    log: str
    name: Callable[[str], str] = str
    times: str = " * "


Terms = Mapping[str, tuple[Power, ...]]
"""The powers that each prefactor multiplies."""

_HOT, _COLD = (Power("flow_hot", "m", -1),), (Power("flow_cold", "m", -1),)
_TWO_TERMS: Terms = {"a": (Power("Re", "", -1),), "b": ()}
_FORMS: dict[str, list[Terms]] = {
    "nusselt": [{"C_Nu": (Power("Re", "mu"), Power("Pr", "n"))}],
    "friction": [{"C_R": (Power("Re", "kappa", -1),)}],
    "two-term": [_TWO_TERMS],
    "bypass": [_TWO_TERMS],
    "power": [{"C": (Power("x", "m"),)}],
    "wilson": [{"R0": (), "C_hot": _HOT, "C_cold": _COLD}, {"R0": (), "C_hot": _HOT}, {"R0": (), "C_cold": _COLD}],
}


@dataclass(frozen=True)
class Form:
    law: Correlation
    terms: Terms

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(power.variable for powers in self.terms.values() for power in powers))

    @property
    def coefficients(self) -> dict[str, float]:
        exponents = [power.exponent for powers in self.terms.values() for power in powers if power.exponent]
        return {name: float(self.law.coefficients[name]) for name in (*self.terms, *exponents)}

    @property
    def range(self) -> dict[str, tuple[float, float]]:
        spans = {name: self.law.range[name] for name in self.variables}
        return {name: (float(low), float(high)) for name, (low, high) in spans.items()}

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """The range with the 1 % of grace that `Correlation` gives."""
        return {name: (low - 0.01 * abs(low), high + 0.01 * abs(high)) for name, (low, high) in self.range.items()}

    def covariance(self) -> Array:
        """Of `coefficients` themselves, not of their logarithms."""
        scale = {name: value if name in self.law.logarithms else 1.0 for name, value in self.coefficients.items()}
        rows = [[move.get(name, 0.0) * size for name, size in scale.items()] for move in self.law.moves.values()]
        moves = np.array(rows, dtype=float).reshape(-1, len(scale))
        return moves.T @ moves

    def value(self, syntax: Syntax) -> str:
        return " + ".join(self._term(syntax, prefactor, syntax.name(prefactor)) for prefactor in self.terms)

    def gradient(self, syntax: Syntax) -> list[str]:
        """The derivative of the value by each of `coefficients`."""
        return [
            self._term(syntax, name, "1.0").removeprefix("1.0" + syntax.times)
            if name in self.terms
            else " + ".join(
                self._term(syntax, prefactor, ("-" if power.sign < 0 else "") + syntax.name(prefactor))
                + syntax.times
                + syntax.log.format(syntax.name(power.variable))
                for prefactor, powers in self.terms.items()
                for power in powers
                if power.exponent == name
            )
            for name in self.coefficients
        ]

    def _term(self, syntax: Syntax, prefactor: str, text: str) -> str:
        for power in self.terms[prefactor]:
            base = syntax.name(power.variable)
            if power.exponent:
                exponent = ("-" if power.sign < 0 else "") + syntax.name(power.exponent)
                text += syntax.times + syntax.power.format(base, exponent)
            else:
                text += (" / " if power.sign < 0 else syntax.times) + base
        return text


def form_of(law: Correlation) -> Form | None:
    """None for a user's model, of which a card holds no code."""
    for terms in _FORMS.get(law.model, []):
        form = Form(law, terms)
        exponents = {power.exponent for powers in terms.values() for power in powers} - {""}
        if set(form.variables) == set(law.variables) <= set(law.range) and {*terms, *exponents} <= set(
            law.coefficients
        ):
            return form
    return None
