"""A fit in words and rounded numbers, for the terminal and for pages."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from labhx.core.findings import Finding
from labhx.core.quantities import QUANTITIES, Quantities
from labhx.figures import text
from labhx.figures.charts import middle, wall_viscosity_counts
from labhx.figures.drift import has_drift, in_series, is_wilson
from labhx.fitting.drift import DRIFT
from labhx.fitting.result import Fit, FittedLaw
from labhx.laws import Law
from labhx.laws.assumed import WALL_RATIO

_ZERO_CELSIUS = 273.15
_SCRIPT = re.compile(r"\^\(([^()]*)\)|\^([−-]?[\d.]+(?:e-?\d+)?|[−-]?[a-z]\b)|(?<=\w)_([A-Za-z]+)")
_SIDES = {"both": "one law for both sides", "each": "a law for each side", "hot": "hot side", "cold": "cold side"}


class StatedLaw(NamedTuple):
    """A law with its numbers filled in, where it holds, and how wide its band is."""

    side: str
    formula: str
    unit: str
    range: str
    band: str


class StatedCoefficient(NamedTuple):
    """A coefficient as text. In place of its interval, one that was not fitted says "fixed" or "assumed"."""

    name: str
    label: str
    value: str
    fixed: bool
    interval: str
    u: str = ""
    u_random: str = ""
    u_systematic: str = ""


class Statement(NamedTuple):
    """All that a reader is told of one fit."""

    name: str
    basis: str
    laws: list[StatedLaw]
    coefficients: list[StatedCoefficient]
    warnings: tuple[Finding, ...]
    notes: list[str]
    """What else one must know to apply the laws."""


def state(fit: Fit, quantities: Quantities = QUANTITIES) -> Statement:
    """Put a fit into words."""
    values = _rounded_values(fit)
    laws = [
        StatedLaw(
            side,
            _fill(law, values),
            response_unit(law, quantities),
            _range(law, quantities),
            _band(fit, side, middle(law), quantities),
        )
        for side, law in fit.laws.items()
    ]
    coefficients = [_coefficient(fit, name, values[name]) for name in fit.coefficients]
    size = 100 * fit.scatter if fit.log_residuals else fit.scatter
    scatter = f"{text.number(size, 2)} {residual_unit(fit, quantities)}".strip()
    stations = text.count(fit.data["station"].nunique(), "station") if "station" in fit.data else ""
    basis = (
        f"model {fit.model}",
        _SIDES.get(fit.side),
        text.count(fit.points, "point"),
        stations,
        f"scatter {scatter}",
    )
    return Statement(
        fit.name, ", ".join(filter(None, basis)), laws, coefficients, fit.warnings, _notes(fit, quantities)
    )


def typeset(formula: str) -> list[tuple[str, str]]:
    """A formula in pieces, each marked "sup", "sub" or ""."""
    pieces, end = [], 0
    for match in _SCRIPT.finditer(formula):
        pieces += [("", formula[end : match.start()]), ("sub" if match[3] else "sup", match[match.lastindex or 0])]
        end = match.end()
    return [*pieces, ("", formula[end:])]


def response_symbol(law: Law, quantities: Quantities = QUANTITIES) -> str:
    """What a law gives, as a symbol."""
    return {"resistance": "1/UA", "zeta_gap": "ζ_gap"}.get(law.response) or text.symbol(law.response, quantities)


def response_unit(law: Law, quantities: Quantities = QUANTITIES) -> str:
    """The unit of what a law gives; empty for a pure number."""
    return "K/W" if law.response == "resistance" else text.unit(law.response, quantities)


def residual_unit(fit: Fit, quantities: Quantities = QUANTITIES) -> str:
    """The unit in which a fit's residuals are shown."""
    if fit.log_residuals:
        return "%"
    return "W/K" if "resistance_wall" in fit.data else response_unit(next(iter(fit.laws.values())), quantities)


def _coefficient(fit: Fit, name: str, value: str) -> StatedCoefficient:
    c = fit[name]
    label = f"{name} [K/W]" if name == DRIFT and has_drift(fit) and in_series(fit) else name
    u, u_random, u_systematic = (text.alike(text.uncertainty(u), value) for u in (c.u, c.u_random, c.u_systematic))
    if not c.fixed:
        interval = f"{text.to_uncertainty(c.low, c.u)} to {text.to_uncertainty(c.high, c.u)}"
        return StatedCoefficient(name, label, value, False, interval, u, u_random, u_systematic)
    if c.u > 0:
        return StatedCoefficient(name, label, value, True, "assumed", u, "", u)
    return StatedCoefficient(name, label, value, True, "fixed")


def _notes(fit: Fit, quantities: Quantities) -> list[str]:
    notes, has_ratio = [], WALL_RATIO in fit.law("hot").variables
    if stated := [f"{t - _ZERO_CELSIUS:.1f} °C ({side})" for side, t in fit.reference_temperatures.items()]:
        notes.append(
            f"The film terms hold at T_ref = {' and '.join(stated)}. At a mean temperature T, multiply each by "
            "g(T_ref)/g(T)·(η_wall/η)^k, where g = λ·Pr^n·η^−m."
        )
    elif "k" in fit.coefficients and is_wilson(fit):
        notes.append("For a liquid, multiply its film term by (η_wall/η)^k.")
    if has_ratio and not wall_viscosity_counts(fit):
        notes.append("η/η_wall, a liquid's viscosity in the bulk over that at the wall, is 1 here, as for any gas.")
    else:
        if has_ratio:
            notes += [
                "η/η_wall is a liquid's viscosity in the bulk over that at the wall.",
                *_as_tested(fit, quantities),
            ]
        held = ((name, c) for name, c in fit.coefficients.items() if c.fixed and c.u > 0)
        if assumed := [f"{name} = {text.number(c.value)} (u = {text.number(c.u, 2)})" for name, c in held]:
            subject = "The exponent {} is" if len(assumed) == 1 else "The exponents {} are"
            notes.append(f"{subject.format(' and '.join(assumed))} assumed, and the band allows for that.")
    if has_drift(fit):
        notes.append(f"This is the law at the first point. {_change(fit)}")
    return notes


def _change(fit: Fit) -> str:
    drift = fit[DRIFT]
    if drift.low < 0 < drift.high:
        return "The fitted drift is within its uncertainty."
    way = "rose" if drift.value > 0 else "fell"
    if in_series(fit):
        return f"By the last, the resistance {way} by {text.number(abs(drift.value), 2)} K/W."
    return f"By the last, the result {way} by {text.percent(abs(np.expm1(drift.value)))}."


def _as_tested(fit: Fit, quantities: Quantities) -> list[str]:
    """A band is stated for a viscosity ratio of 1. That of an oil is far narrower at the ratio that was tested."""
    places = []
    for side, law in fit.laws.items():
        ratios = np.concatenate([fit.variables(own)[WALL_RATIO] for own in law.columns])
        tested = middle(law) | {WALL_RATIO: float(np.exp(np.log(ratios).mean()))}
        here, at_one = fit.predict(side, **tested), fit.predict(side, **middle(law))
        if abs(here.u / here.value - at_one.u / at_one.value) > 0.2 * abs(at_one.u / at_one.value):
            place = f"{_band(fit, side, tested, quantities)} at {text.number(tested[WALL_RATIO], 2)}"
            places.append(f"{place} on the {side} side" if side else place)
    return [f"The band above is for a ratio of 1. At this test's ratio it is {' and '.join(places)}."] if places else []


def _rounded_values(fit: Fit) -> dict[str, str]:
    """Coefficients rounded to their uncertainty, with more digits where the law as printed would otherwise be off.

    A prefactor and an exponent are so closely correlated that the law is known far better than either.
    """
    checks = []
    for side, law in fit.laws.items():
        where = law.corners()
        with np.errstate(all="ignore"):
            checks.append((law, where, fit.predict(side, **where)))
    for extra in range(5):
        shown = {
            name: text.number(c.value, 6) if c.fixed else text.to_uncertainty(c.value, c.u, extra)
            for name, c in fit.coefficients.items()
        }
        values = {name: float(digits) for name, digits in shown.items()}
        with np.errstate(all="ignore"):
            misses = [(abs(law.in_fit(where, values) - exact.value), exact) for law, where, exact in checks]
        if not any(np.any(miss > np.maximum(exact.u / 4, 1e-4 * abs(exact.value))) for miss, exact in misses):
            break
    return shown


def _fill(law: FittedLaw, values: dict[str, str]) -> str:
    shown = {own: values[name] for own, name in law.names.items()}
    formula = re.sub(r"\{(\w+)\}", lambda field: shown.get(field[1], field[0]), law.formula)
    formula = re.sub(rf"\b{WALL_RATIO}\b", "(η/η_wall)", formula)
    return re.sub(r"[−-]-(?=\d)", "", formula.replace("+ -", "− ").replace("− -", "+ ").replace("- -", "+ "))


def _range(law: Law, quantities: Quantities) -> str:
    parts = []
    for name, bounds in law.range.items():
        span = " to ".join(dict.fromkeys(text.number(bound) for bound in bounds))
        shown = text.symbol(name)  # A method's own quantity keeps its name here, as it does in the formula.
        parts.append(f"{shown} {span} {text.unit(name, quantities)}".strip())
    return ", ".join(parts) or "the points of this test"


def _band(fit: Fit, side: str, place: Mapping[str, float], quantities: Quantities) -> str:
    """Half the width of the 95 % band at one place."""
    law = fit.law(side)
    value, _, low, high = map(float, fit.predict(side, **place))
    half = (high - low) / 2
    if not half < 0.2 * abs(value):  # A wide band is lopsided, and a value near zero has no percentage.
        if 0 < value / 2 < low:
            return f"−{text.percent(1 - low / value)} to +{text.percent(high / value - 1)}"
        return f"{response_symbol(law, quantities)} = {text.number(low, 3)} to {text.number(high, 3)}"
    return f"±{text.percent(half / abs(value))}"
