"""One side of a design file: its stream, its laws and its geometry."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.inputs.fluids import load_fluid
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import Finding, FindingKind
from labhx.design.case import Flow, Side, SideLaw, nominal, times
from labhx.design.laws import (
    NO_UNCERTAINTY,
    OTHER_DIAMETER,
    assumes_prandtl_exponent,
    further_variables,
    missing_ranges,
    refuse_unused,
    with_variables,
)
from labhx.design.schema import SideKeys
from labhx.design.variants import Variants
from labhx.library.card import Card
from labhx.library.folder import find_card
from labhx.library.published import PUBLISHED, published
from labhx.library.record import Surface
from labhx.library.settings import read_variables
from labhx.physics.geometry import Geometry

_DIMENSIONS = ("hydraulic_diameter", "flow_area", "length", "area")
_CONSTANT_KEYS = {"temperature", "alpha", "area", "fouling"}

TESTED_BYPASS = FindingKind(
    "design-bypass",
    "A design of another size than the tested one uses the bypass that was measured there.",
    "Keep the gap in proportion to the pack, or seal it and write bypass = false.",
)
TESTED_VARIABLE = FindingKind(
    "design-tested-variable",
    "A variable of a law keeps the value that it had in the test, although the design has other dimensions.",
    "If the variable is one of those dimensions, give its new value in `variables`.",
    "low",
)


@dataclass
class Reading:
    """What the reading of a design file collects. `cards` are by the name that their sources carry."""

    files: Files
    library: Path | None
    sizing: bool
    variants: Variants = field(default_factory=Variants)
    cards: dict[str, Card] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    tested_areas: dict[str, tuple[Card, Real | None]] = field(default_factory=dict)
    """For each side with a card, the area that was tested."""
    unit_dimensions: bool = False
    """Whether a dimension that neither the file nor a card gives was set to 1, for the sizing to start from."""
    unit_flow_area: bool = False
    """Whether a flow area is among those dimensions."""

    def card(self, reference: str) -> tuple[str, Card]:
        card = find_card(reference, self.files.folder, self.library)
        for path in (self.files.folder / reference, self.files.folder / reference / "card.json"):
            if path.is_file():
                self.files.note("card", path)
        same = (name for name, other in self.cards.items() if other.same_as(card))
        name = next(same, reference)
        return name, self.cards.setdefault(name, card)


def read_side(name: str, keys: SideKeys, reading: Reading) -> Side:
    place, variants = f"[{name}]", reading.variants

    def or_zero(key: str) -> Real:
        value = variants.optional(keys, key, place)
        return 0.0 if value is None else value

    alpha = variants.optional(keys, "alpha", place)
    fouling = or_zero("fouling")
    if keys.temperature is not None:
        if others := sorted(keys.model_fields_set - _CONSTANT_KEYS):
            raise InputError(f'{place} has a constant "temperature", so remove "{others[0]}". For a stream use "t_in".')
        area = variants.optional(keys, "area", place)
        if area is None and (keys.alpha is not None or keys.fouling is not None):
            raise InputError(f'{place} needs the "area" on which its alpha or fouling acts.')
        t = variants.measure(keys, "temperature", place)[0]
        return Side(name, t, None, Geometry(area=area), alpha=alpha, fouling=fouling)
    if keys.flow is None or keys.t_in is None:
        raise InputError(f'{place} needs "flow" and "t_in", or else a constant "temperature".')
    if keys.alpha is not None and keys.heat is not None:
        raise InputError(f'{place} has both "alpha" and "heat". Keep one.')

    origin, card, tested, fluid, own = "", None, Geometry(), keys.fluid, name
    if keys.card is not None:
        with at(f"{place} card"):
            origin, card = reading.card(keys.card)
        own = keys.card_side or ("" if "" in card.surfaces else name)
        if own not in card.surfaces:
            raise InputError(f'{place} card_side: the card has no surface "{own}".{suggest(own, card.surfaces)}')
        surface = card.surfaces[own]
        _check_differing(surface, keys, place)
        tested = Geometry(**{f.name: getattr(surface, f.name, None) for f in fields(Geometry)})
        fluid = fluid or surface.fluid
        reading.tested_areas[name] = card, tested.area
    elif keys.card_side is not None:
        raise InputError(f'{place} has "card_side", but no "card".')
    if not fluid:
        raise InputError(f'{place} needs "fluid".')

    heat = None if alpha is not None else _law("heat", keys, place, card, origin, own, reading)
    friction = _law("friction", keys, place, card, origin, own, reading)
    if heat is None and alpha is None:
        raise InputError(
            f'{place} has no law for Nu. Give a "card" that has one, a published law as "heat", or "alpha".'
        )
    gap = card.bypass(own) if card and keys.bypass is not False else None
    if keys.bypass and gap is None:
        raise InputError(f"{place} has bypass = true, but no card with a bypass on this side.")
    share = None if gap is None else SideLaw(variants.law(gap, origin))
    laws = [used.law for used in (heat, friction, share) if used]
    with at(f"{place} variables"):
        refuse_unused(keys.variables, laws)
    for key, law in (
        ("heat_uncertainty", heat),
        ("friction_uncertainty", friction),
        ("entry_loss", friction),
        ("exit_loss", friction),
    ):
        if law is None and getattr(keys, key) is not None:
            raise InputError(f'{place} has "{key}", but no law that it could belong to.')
    geometry = _geometry(keys, tested, place, reading, channel=bool(laws))
    if friction and geometry.length is None:
        raise InputError(f'{place} needs "length" for its Δp.')
    if share and _resized(keys, reading):
        text = f"{place} The bypass is the card's: it holds only if the gap grows with the pack."
        reading.findings.append(TESTED_BYPASS.finding(text))
    t_in = variants.measure(keys, "t_in", place)[0]
    flow = _flow(keys, fluid, t_in, place, reading)
    losses = or_zero("entry_loss"), or_zero("exit_loss")
    return Side(name, t_in, flow, geometry, heat, friction, share, alpha, fouling, *losses)


def _resized(keys: SideKeys, reading: Reading) -> bool:
    """Whether the side may have other dimensions than the tested one."""
    return reading.sizing or any(getattr(keys, key) is not None for key in _DIMENSIONS)


def _check_differing(surface: Surface, keys: SideKeys, place: str) -> None:
    """A card of several geometries gives none to start from, so the file must state each dimension that differs."""
    if not surface.ranges:
        return
    spans = "; ".join(f"{key} {low:.4g} to {high:.4g}" for key, (low, high) in surface.ranges.items())
    cause = f"{place} card: its points differ in geometry ({spans}, in SI)"
    if surface.finned:
        raise InputError(f"{cause}, and it has fins. Use a card of one geometry.")
    needed = [key for key in _DIMENSIONS if key in surface.ranges]
    if needed and surface.area:
        needed.append("area")
    if lacking := [f'"{key}"' for key in needed if getattr(keys, key) is None]:
        raise InputError(f"{cause}. Give this side its own {', '.join(lacking)}.")


def _flow(keys: SideKeys, name: str, t: Array, place: str, reading: Reading) -> Flow:
    with at(f"{place} fluid"):
        fluid = load_fluid(name, reading.files)
    p = reading.variants.measure(keys, "pressure", place)[0]
    if np.isnan(fluid.density(t, p)).any():
        state = f"{nominal(t) - 273.15:.4g} °C and {nominal(p) / 1e5:.4g} bar"
        raise InputError(f"{place} The inlet, at {state}, is saturated or outside the property model of {fluid.name}.")
    flow, unit = reading.variants.measure(keys, "flow", place)
    if unit.is_kind("volume flow"):
        if unit.reference and not nominal(fluid.density(*unit.reference)) < 100:
            raise InputError(f'{place} flow: "{unit.text}" counts gas, but {fluid.name} is none at that state.')
        flow = flow * fluid.density(*(unit.reference or (t, p)))
    return Flow(fluid, flow, p)


def _law(
    key: str, keys: SideKeys, place: str, card: Card | None, origin: str, own: str, reading: Reading
) -> SideLaw | None:
    """The law that `key` names, "heat" or "friction". `origin` is the card's name, and `own` its side to use."""
    response, name, spread = "Nu" if key == "heat" else "zeta", getattr(keys, key), getattr(keys, f"{key}_uncertainty")
    laws = card.laws if card else {}
    with at(f"{place} {key}"):
        fitted = name is None or name in laws or f"{name}_{own}" in laws
        if fitted:
            if name is None and not any(x.response == response and x.side in ("", own) for x in laws.values()):
                return None
            assert card is not None
            law = card.law(response, own) if name is None else laws.get(name) or laws[f"{name}_{own}"]
            if law.side not in ("", own):
                raise InputError(f'"{name}" is of the card\'s {law.side} surface. Add card_side = "{law.side}".')
        elif name in PUBLISHED:
            law, origin = published(name), name
        else:
            raise InputError(
                f'"{name}" is no law of a card here, and no published one.{suggest(name, [*laws, *PUBLISHED])}'
            )
        if law.response != response:
            raise InputError(f'"{law.name}" gives {law.response}, but {response} is needed.')
        if law.length != "hydraulic diameter":
            raise InputError(
                f'"{law.name}" is on another definition: its length is the {law.length}, and that of a design is the '
                'hydraulic diameter. Choose another law, or work out α and give it as "alpha".'
            )
        law = with_variables(law, read_variables(keys.variables), "variables = { {} }")
        if fitted:
            reading.findings += missing_ranges(law)
            if _resized(keys, reading):
                reading.findings += [
                    TESTED_VARIABLE.finding(f'{place} "{law.name}" keeps the {variable} of its test, at any size.')
                    for variable in further_variables(law)
                    if variable not in keys.variables
                ]
        elif spread is not None:
            law = replace(law, moves={})
        if not law.moves and spread is None:
            text = f'"{law.name}" states no uncertainty, so the intervals and the margin leave it out.'
            reading.findings.append(NO_UNCERTAINTY.finding(f'{text} Add {key}_uncertainty, such as "10 %".', remedy=""))
        factor = reading.variants.factor(spread, f"{origin}: {response}")
        return SideLaw(reading.variants.law(law, origin), factor, fitted and assumes_prandtl_exponent(law))


def _geometry(keys: SideKeys, tested: Geometry, place: str, reading: Reading, *, channel: bool) -> Geometry:
    """The file's dimensions, or else the card's. An area that the file does not give grows with the others."""
    read = {key: reading.variants.optional(keys, key, place) for key in _DIMENSIONS}
    given = {key: value for key, value in read.items() if value is not None}
    g = replace(tested, **given)
    growth = {key: value / getattr(tested, key) for key, value in given.items() if getattr(tested, key)}
    if abs(nominal(growth.get("hydraulic_diameter", 1.0)) - 1) > 0.01:
        if tested.fin_area is not None:
            raise InputError(
                f"{place} hydraulic_diameter differs from the card's, whose fins would not fit. Remove it."
            )
        text = f"{place} hydraulic_diameter differs from the card's: the surface must be similar in shape."
        reading.findings.append(OTHER_DIAMETER.finding(text))
    wide = growth.get("flow_area", 1.0)
    if "area" not in given:
        g = replace(g, area=times(g.area, wide * growth.get("length", 1.0) / growth.get("hydraulic_diameter", 1.0)))
    elif "length" not in given and "area" in growth:
        g = replace(g, length=times(g.length, growth["area"] * growth.get("hydraulic_diameter", 1.0) / wide))
    if channel and g.hydraulic_diameter is None:
        raise InputError(f'{place} needs "hydraulic_diameter".')
    if reading.sizing and g.area is None:
        reading.unit_dimensions = True
        if not channel:
            return replace(g, area=1.0)
        reading.unit_flow_area |= g.flow_area is None
        g = replace(
            g, flow_area=1.0 if g.flow_area is None else g.flow_area, length=1.0 if g.length is None else g.length
        )
    if channel and g.flow_area is None:
        raise InputError(f'{place} needs "flow_area".')
    if g.area is None:
        if g.hydraulic_diameter is None or g.flow_area is None or g.length is None:
            raise InputError(f'{place} needs "area", or else "hydraulic_diameter", "flow_area" and "length".')
        g = replace(g, area=4 * g.flow_area * g.length / g.hydraulic_diameter)
    assert g.area is not None
    fins = None if tested.area is None else times(tested.fin_area, g.area / tested.area)
    return replace(g, fin_area=fins, face_area=times(g.face_area, wide))
