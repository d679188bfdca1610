"""The part-load characteristic of an exchanger, as two lines for TESPy.

TESPy takes UA/UA_design = 2/(1/f₁ + 1/f₂), with f₁ and f₂ read off at each side's relative mass flow. The sum of
resistances is UA_design/UA = w₁·g₁ + w₂·g₂ + w₀, where w is a share of 1/UA at the design point and g a film's
resistance relative to its design value. So 1/fᵢ = 2·wᵢ·gᵢ + cᵢ is exact for any constants with c₁ + c₂ = 2·w₀.
"""

import json
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.library.card import Card
from labhx.library.correlation import Correlation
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
    """The content of a TESPy char_lines.json."""
    card, design, notes = job.card, job.design, job.notes()
    laws = _laws(card, design.law)
    said: list[str] = []
    facts: list[str] = []
    wilson = next((law for law in laws.values() if law.model == "wilson"), None)
    if wilson:
        if design.re is not None or design.temperature is not None:
            raise InputError(f'"{wilson.name}" is a law of the flows, not of Re or temperature. Give --design-flow.')
        flows = _each(design.flow, laws, "--design-flow")
        films = {side: _wilson(wilson, side, flows[side], facts, said) for side in laws}
    else:
        if design.flow is not None:
            raise InputError("--design-flow is for a Wilson law. Give --design-re for this card.")
        res, heats = _each(design.re, laws, "--design-re"), _each(design.temperature, laws, "--design-temperature")
        films = {side: _nusselt(card, law, side, res[side], heats[side], facts, said) for side, law in laws.items()}
    shares = _shares(films, wilson.coefficients["R0"] if wilson else card.wall_resistance, design, bool(wilson), said)
    facts += [f"Share of 1/UA at the design point, {side} film: {share:.4g}" for side, share in shares.items()]
    if "" in card.surfaces:
        said.append("The card has one surface. It is put on the hot side: swap the two lines if it is the cold one.")
    usage = (
        "UA_char1 is for the hot side and UA_char2 for the cold, against mass flow over design mass flow. Use them "
        "together: UA/UA_design = 2/(1/f1 + 1/f2). Properties are those of the design point. A line ends where its "
        "law's range ends; beyond, TESPy holds the last value and logs a warning."
    )
    described = [line for law in {law.name: law for law in laws.values()}.values() for line in law_notes(law)]
    about = {"format": 1, "simulated": card.simulated, "notes": [*notes, *described, usage, *facts, *said]}
    job.findings += map(ASSUMED.finding, said)
    return json.dumps({"labhx": about, **_lines(films, shares)}, indent=1).encode() + b"\n"


def _laws(card: Card, name: str | None) -> dict[str, Correlation]:
    heat = [law for law in card.laws.values() if law.model in ("nusselt", "wilson")]
    heat = [law for law in heat if name is None or law.name in (name, f"{name}_{law.side}")]
    if not heat:
        named = "" if name is None else f' named "{name}"'
        raise InputError(
            f'"{card.title}" has no nusselt or wilson law{named}, so it gives no part-load characteristic.'
        )
    laws: dict[str, Correlation] = {}
    for law in heat:
        sides = [law.side] if law.side else [side for side in _SIDES if side in card.surfaces] or ["hot"]
        for side in [v.removeprefix("flow_") for v in law.variables] if law.model == "wilson" else sides:
            if laws.setdefault(side, law) is not law or law.model != heat[0].model:
                raise InputError(f"Choose one law with --law: {', '.join(law.name for law in heat)}.")
    return {side: laws[side] for side in _SIDES if side in laws}


def _each(given: PerSide, sides: dict[str, Correlation] | dict[str, _Film], option: str) -> dict[str, float | None]:
    if given is None:
        return dict.fromkeys(sides)
    values = np.ravel(np.asarray(given, dtype=float))
    if len(values) not in (1, len(sides)) or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(f"{option} takes one possible value{', or two as HOT,COLD' if len(sides) == 2 else ''}.")
    return dict(zip(sides, np.broadcast_to(values, len(sides)).tolist(), strict=True))


def _span(law: Correlation, name: str, side: str, at: float | None, facts: list[str], said: list[str]) -> Array:
    """The design value, then values all over the range."""
    low, high = law.range[name]
    if low <= 0:
        raise InputError(f'The range of {name} in "{law.name}" is not above zero.')
    if at is None:
        at = float(np.sqrt(low * high))
        said.append(f"No design point was given for the {side} side: {name} = {at:.5g}, the middle of its range.")
    if problems := law.beyond(**{name: at}):
        raise InputError(f"{problems[0]} Choose a design point inside the range; HOT,COLD gives one for each side.")
    facts.append(f"Design {name}, {side} side: {at:.8g}")
    return np.array([at, *np.unique([at, *np.geomspace(low, high, _POINTS)])])


def _wilson(law: Correlation, side: str, flow: float | None, facts: list[str], said: list[str]) -> _Film:
    flows = _span(law, f"flow_{side}", side, flow, facts, said)
    m = law.coefficients["m"]
    return _Film(flows[1:] / flows[0], (flows[1:] / flows[0]) ** -m, law.coefficients[f"C_{side}"] * flows[0] ** -m)


def _nusselt(
    card: Card, law: Correlation, side: str, re: float | None, t: float | None, facts: list[str], said: list[str]
) -> _Film:
    res, surface = _span(law, "Re", side, re, facts, said), card.surface(side)
    if surface.finned and surface.ranges:
        raise InputError(f"The {side} side has fins, and differs between the card's points. Fit one geometry alone.")
    state = _properties(surface.fluid, law, side, t, facts, said)
    flow = res[1:] / res[0]
    if not (state and surface.hydraulic_diameter and surface.area):
        if surface.finned:
            raise InputError(f"The {side} side has fins, whose efficiency needs a fluid that CoolProp knows.")
        return _Film(flow, flow ** -law.coefficients["mu"], None)
    alpha = law(Re=res, Pr=state[1], outside="ignore") * state[0] / surface.hydraulic_diameter
    lost = (1 - fin_efficiency(alpha, surface.fin_factor or 0)) * surface.fin_area if surface.fin_area else 0.0
    resistance = 1 / (alpha * (surface.area - lost))
    return _Film(flow, resistance[1:] / resistance[0], float(resistance[0]))


def _properties(
    fluid: str, law: Correlation, side: str, t: float | None, facts: list[str], said: list[str]
) -> tuple[float, float] | None:
    """Conductivity and Pr at `t`, or else amid the temperatures at which the fluid's Pr is nearest the test's."""
    ts = 273.15 + np.arange(-20.0, 200.0, 2.0) if t is None else np.array([t])
    try:
        state = coolprop_fluid(fluid, exact=True).state(ts, 101325.0)
    except InputError:
        return None
    low, high = law.range["Pr"]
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
    said += law.beyond(Pr=prandtl)
    if t is None:
        said.append(f"No --design-temperature: the {side} side is at {ts[index] - 273.15:.0f} °C, by the test's Pr.")
    facts.append(f"Design properties, {side} side: Pr {prandtl:.5g}, conductivity {conductivity:.5g} W/(m K)")
    return conductivity, prandtl


def _shares(
    films: dict[str, _Film], rest: float | None, design: PartLoad, whole: bool, said: list[str]
) -> dict[str, float]:
    if design.share is not None:
        shares = {side: share or 0.0 for side, share in _each(design.share, films, "--share").items()}
        if sum(shares.values()) > 1 + 1e-9:
            raise InputError("--share is a fraction of 1/UA: the films together cannot have more than 1.")
        return shares
    known = {side: film.resistance for side, film in films.items() if film.resistance is not None}
    if rest is not None and len(known) == (len(films) if whole else 2):
        return {side: resistance / (sum(known.values()) + rest) for side, resistance in known.items()}
    said.append("The card does not tell how 1/UA divides, so a film has half, as TESPy assumes. Give --share.")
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
