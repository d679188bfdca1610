"""The part-load characteristic of an exchanger, as two lines for TESPy.

TESPy takes UA/UA_design = 2/(1/f₁ + 1/f₂), with f₁ and f₂ read off at each side's relative mass flow. The sum of
resistances is UA_design/UA = w₁·g₁ + w₂·g₂ + w₀, where w is a share of 1/UA at the design point and g a film's
resistance relative to its design value. So 1/fᵢ = 2·wᵢ·gᵢ + cᵢ is exact for any constants with c₁ + c₂ = 2·w₀.
"""

import json
from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.findings import FindingKind
from labhx.laws import Expression, Law
from labhx.laws.tree import Operation, names_in
from labhx.library.card import Card
from labhx.library.exports.export import Export, Job, PartLoad, PerSide
from labhx.library.exports.notes import law_notes
from labhx.physics.fins import fin_efficiency
from labhx.physics.fluids.coolprop import coolprop_fluid

_SIDES = ("hot", "cold")
_POINTS = 81

ASSUMED = FindingKind(
    "part-load-assumed",
    "A part-load characteristic rests on a design point, or on a division of 1/UA, that labhx had to assume.",
    "Give the design point of your own exchanger, and the films' shares if the card does not tell them.",
    "low",
)


@dataclass(frozen=True)
class _Film:
    flow: Array
    relative: Array
    """Its resistance at `flow`, both relative to the design point's."""
    resistance: float | None
    """At the design point in K/W, if the card tells."""


def characteristic(job: Job) -> bytes:
    """The content of a TESPy char_lines.json.

    The steps below add the design point to `facts`, and what they had to assume to `assumed`.
    """
    card, design, notes = job.card, job.design, job.notes()
    laws = _laws(card, design.law)
    assumed: list[str] = []
    facts: list[str] = []
    for name in design.variables:
        further = [variable for law in laws.values() for variable in _further(law)]
        if name not in further:
            raise InputError(f'The laws of "{card.title}" take no value for "{name}".{suggest(name, further)}')
    wilson = next((law for law in laws.values() if law.scope == "exchanger"), None)
    rest = card.wall_resistance
    if wilson:
        if design.re is not None or design.temperature is not None:
            raise InputError(f'"{wilson.name}" is a law of the flows, not of Re or temperature. Give --design-flow.')
        flows = _each(design.flow, laws, "--design-flow")
        films = {side: _wilson(wilson, side, flows[side], facts, assumed) for side in laws}
        rest = float(_terms(wilson, {}))
    else:
        if design.flow is not None:
            raise InputError("--design-flow is for a Wilson law. Give --design-re for this card.")
        reynolds, temperatures = (
            _each(design.re, laws, "--design-re"),
            _each(design.temperature, laws, "--design-temperature"),
        )
        settled = {side: _settled(law, side, design, facts) for side, law in laws.items()}
        films = {
            side: _nusselt(card, law, side, reynolds[side], temperatures[side], facts, assumed)
            for side, law in settled.items()
        }
    shares = _shares(films, rest, design, bool(wilson), assumed)
    facts += [f"Share of 1/UA at the design point, {side} film: {share:.4g}" for side, share in shares.items()]
    if "" in card.surfaces:
        assumed.append("The card has one surface. It is put on the hot side: swap the two lines if it is the cold one.")
    usage = (
        "UA_char1 is for the hot side and UA_char2 for the cold, against mass flow over design mass flow. Use them "
        "together: UA/UA_design = 2/(1/f1 + 1/f2). Properties are those of the design point. A line ends where its "
        "law's range ends; beyond, TESPy holds the last value and logs a warning."
    )
    described = [line for law in {law.name: law for law in laws.values()}.values() for line in law_notes(law)]
    about = {"format": 1, "simulated": card.simulated, "notes": [*notes, *described, usage, *facts, *assumed]}
    job.findings += map(ASSUMED.finding, assumed)
    return json.dumps({"labhx": about, **_lines(films, shares)}, indent=1).encode() + b"\n"


def _laws(card: Card, name: str | None) -> dict[str, Law]:
    """The law of each side's film."""
    formulas = [law for law in card.laws.values() if law.expression]
    heat = [law for law in formulas if law.scope == "exchanger" or (law.response == "Nu" and "Re" in law.variables)]
    heat = [law for law in heat if name is None or law.name in (name, f"{name}_{law.side}")]
    if not heat:
        named = "" if name is None else f' named "{name}"'
        raise InputError(
            f'"{card.title}" has no nusselt or wilson law{named}, nor a formula for Nu against Re, so it gives no '
            "part-load characteristic."
        )
    laws: dict[str, Law] = {}
    for law in heat:
        sides = [law.side] if law.side else [side for side in _SIDES if side in card.surfaces] or ["hot"]
        for side in [side for side in _SIDES if f"flow_{side}" in law.variables] if law.scope == "exchanger" else sides:
            if laws.setdefault(side, law) is not law or law.scope != heat[0].scope:
                raise InputError(f"Choose one law with --law: {', '.join(law.name for law in heat)}.")
    return {side: laws[side] for side in _SIDES if side in laws}


def _each(given: PerSide, sides: dict[str, Law] | dict[str, _Film], option: str) -> dict[str, float | None]:
    """The value of an option for each side."""
    if given is None:
        return dict.fromkeys(sides)
    values = np.ravel(np.asarray(given, dtype=float))
    if len(values) not in (1, len(sides)) or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(f"{option} takes one possible value{', or two as HOT,COLD' if len(sides) == 2 else ''}.")
    return dict(zip(sides, np.broadcast_to(values, len(sides)).tolist(), strict=True))


def _span(law: Law, name: str, side: str, at: float | None, facts: list[str], assumed: list[str]) -> Array:
    """The design value, then values all over the range."""
    low, high = law.range[name]
    if low <= 0:
        raise InputError(f'The range of {name} in "{law.name}" is not above zero.')
    if at is None:
        at = float(np.sqrt(low * high))
        assumed.append(f"No design point was given for the {side} side: {name} = {at:.5g}, the middle of its range.")
    if problems := law.beyond(**{name: at}):
        raise InputError(f"{problems[0]} Choose a design point inside the range; HOT,COLD gives one for each side.")
    facts.append(f"Design {name}, {side} side: {at:.8g}")
    return np.array([at, *np.unique([at, *np.geomspace(low, high, _POINTS)])])


def _wilson(law: Law, side: str, flow: float | None, facts: list[str], assumed: list[str]) -> _Film:
    flows = _span(law, f"flow_{side}", side, flow, facts, assumed)
    resistance = _terms(law, {f"flow_{side}": flows})
    return _Film(flows[1:] / flows[0], resistance[1:] / resistance[0], float(resistance[0]))


def _terms(law: Law, given: dict[str, Array]) -> Array:
    """The sum of those terms of a law for 1/UA whose variables are just the `given` ones."""
    assert law.expression is not None
    total, waiting = np.zeros(()), [law.expression.tree]
    while waiting:
        term = waiting.pop()
        if isinstance(term, Operation) and term.operator == "+":
            waiting += term.operands
            continue
        variables = set(names_in(term)) - set(law.values)
        if len(variables) > 1 or not variables <= {f"flow_{side}" for side in _SIDES}:
            raise InputError(f'"{law.name}" is no sum of a resistance for each flow, so it gives no characteristic.')
        if variables == set(given):
            total = total + Expression(term)(**law.values, **given)
    return total


def _further(law: Law) -> list[str]:
    return [name for name in law.variables if name not in ("Re", "Pr") and law.scope != "exchanger"]


def _settled(law: Law, side: str, design: PartLoad, facts: list[str]) -> Law:
    """The law with a value for each variable besides Re and Pr."""
    values = {**law.defaults, **{name: design.variables[name] for name in _further(law) if name in design.variables}}
    for name in _further(law):
        if name not in values:
            low, high = law.range[name]
            raise InputError(
                f'"{law.name}" also needs {name}, which was from {low:.4g} to {high:.4g} (SI) in the test. '
                f'Give it after the card, as in "CARD#{name}={high:.4g}".'
            )
        if name not in law.range and not values[name] > 0:
            raise InputError(f"{name} must be above zero.")
        facts.append(f"Design {name}, {side} side, the same at every flow: {values[name]:.8g}")
    if problems := law.beyond(**values):
        raise InputError(f"{problems[0]} Choose a design point inside the range.")
    return replace(law, defaults=values)


def _nusselt(
    card: Card, law: Law, side: str, re: float | None, t: float | None, facts: list[str], assumed: list[str]
) -> _Film:
    reynolds, surface = _span(law, "Re", side, re, facts, assumed), card.surface(side)
    if surface.finned and surface.ranges:
        raise InputError(f"The {side} side has fins, and differs between the card's points. Fit one geometry alone.")
    state = _properties(surface.fluid, law, side, t, facts, assumed)
    prandtl = state[1] if state else float(np.sqrt(np.prod(law.range.get("Pr", (1.0, 1.0)))))
    flow, nusselt = (
        reynolds[1:] / reynolds[0],
        law.at({"Re": reynolds, "Pr": prandtl} if "Pr" in law.variables else {"Re": reynolds}),
    )
    if not np.all(np.isfinite(nusselt) & (nusselt > 0)):
        raise InputError(f'"{law.name}" is not positive all over its range of Re, so it gives no characteristic.')
    if not state and law.exponent("Pr") is None:
        assumed.append(f"The {side} side's properties are unknown: Pr = {prandtl:.4g}, the middle of its range.")
    if not (state and surface.hydraulic_diameter and surface.area):
        if surface.finned:
            also = "" if "Pr" in law.range else ", and --design-temperature"
            raise InputError(f"The {side} side has fins, whose efficiency needs a fluid that CoolProp knows{also}.")
        return _Film(flow, nusselt[0] / nusselt[1:], None)
    alpha = nusselt * state[0] / surface.hydraulic_diameter
    lost = (1 - fin_efficiency(alpha, surface.fin_factor or 0)) * surface.fin_area if surface.fin_area else 0.0
    resistance = 1 / (alpha * (surface.area - lost))
    return _Film(flow, resistance[1:] / resistance[0], float(resistance[0]))


def _properties(
    fluid: str, law: Law, side: str, t: float | None, facts: list[str], assumed: list[str]
) -> tuple[float, float] | None:
    """Conductivity and Pr at `t`, or else amid the temperatures at which the fluid's Pr is nearest the test's."""
    if t is None and "Pr" not in law.range:
        return None
    candidates = 273.15 + np.arange(-20.0, 200.0, 2.0) if t is None else np.array([t])
    try:
        state = coolprop_fluid(fluid, exact=True).state(candidates, 101325.0)
    except InputError:
        return None
    low, high = law.range.get("Pr", (0.0, np.inf))
    miss = np.nan_to_num(np.maximum(0, np.maximum(low / state.prandtl, state.prandtl / high) - 1), nan=np.inf)
    if miss.min() > 0.1:
        if t is None:
            return None
        raise InputError(
            f'At {t - 273.15:.4g} °C and 1 atm, {fluid} is far from the Pr of "{law.name}", {low:.4g} to {high:.4g}. '
            "Correct --design-temperature, or give --share in its place."
        )
    nearest = np.flatnonzero(miss == miss.min())
    index = nearest[len(nearest) // 2]
    conductivity, prandtl = float(state.conductivity[index]), float(state.prandtl[index])
    assumed += law.beyond(Pr=prandtl)
    if t is None:
        assumed.append(
            f"No --design-temperature: the {side} side is at {candidates[index] - 273.15:.0f} °C, by the test's Pr."
        )
    facts.append(f"Design properties, {side} side: Pr {prandtl:.5g}, conductivity {conductivity:.5g} W/(m K)")
    return conductivity, prandtl


def _shares(
    films: dict[str, _Film], rest: float | None, design: PartLoad, whole: bool, assumed: list[str]
) -> dict[str, float]:
    if design.share is not None:
        shares = {side: share or 0.0 for side, share in _each(design.share, films, "--share").items()}
        if sum(shares.values()) > 1 + 1e-9:
            raise InputError("--share is a fraction of 1/UA: the films together cannot have more than 1.")
        return shares
    known = {side: film.resistance for side, film in films.items() if film.resistance is not None}
    if rest is not None and len(known) == (len(films) if whole else 2):
        return {side: resistance / (sum(known.values()) + rest) for side, resistance in known.items()}
    assumed.append("The card does not tell how 1/UA divides, so a film has half, as TESPy assumes. Give --share.")
    return dict.fromkeys(films, 0.5)


def _lines(films: dict[str, _Film], shares: dict[str, float]) -> dict[str, dict[str, list[float]]]:
    """Both lines pass through (1, 1), unless one of them would then come near a pole."""
    flat = _Film(np.array([0.0, 1000.0]), np.ones(2), None)
    parts = [(films.get(side, flat), shares.get(side, 0.0)) for side in _SIDES]
    inverses = [1 + 2 * share * (film.relative - 1) for film, share in parts]
    lowest = [float(inverse.min()) for inverse in inverses]
    if sum(lowest) <= 0:
        raise InputError("The law's 1/UA is not positive all over its range, so it gives no characteristic.")
    shift = (lowest[1] - lowest[0]) / 2 if min(lowest) < 0.1 else 0.0
    return {
        f"UA_char{number}": {"x": film.flow.tolist(), "y": (1 / (inverse + offset)).tolist()}
        for number, (film, _), inverse, offset in zip((1, 2), parts, inverses, (shift, -shift), strict=True)
    }


EXPORT = Export(
    "tespy", "The part-load characteristic, as two lines for TESPy.", characteristic, takes_design_point=True
)
