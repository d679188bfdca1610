"""One side of a design file: its stream, its laws and its geometry."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from labhx.campaign.files import Files
from labhx.campaign.inputs.fluids import load_fluid
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at, suggest
from labhx.design.case import Flow, Law, Side, nominal, times
from labhx.design.schema import SideKeys
from labhx.design.variants import Variants
from labhx.library.card import Card
from labhx.library.folder import find_card
from labhx.library.published import PUBLISHED, published
from labhx.library.record import Surface
from labhx.physics.geometry import Geometry
from labhx.units import parse_constant

_DIMENSIONS = {"hydraulic_diameter": "length", "flow_area": "area", "length": "length", "area": "area"}
_CONSTANT_KEYS = {"temperature", "alpha", "area", "fouling"}


@dataclass
class Reading:
    """What the reading of a design file collects. `cards` are by the name that their sources carry."""

    files: Files
    library: Path | None
    sizing: bool
    variants: Variants = field(default_factory=Variants)
    cards: dict[str, Card] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    tested_areas: dict[str, tuple[Card, Real | None]] = field(default_factory=dict)
    """For each side with a card, the area that was tested."""
    arbitrary: bool = False
    """A dimension that nothing gave was set to 1, for the sizing to start from."""
    open_width: bool = False
    """A flow area is among them."""

    def card(self, reference: str) -> tuple[str, Card]:
        card = find_card(reference, self.files.folder, self.library)
        if (path := self.files.folder / reference).is_file():
            self.files.note("card", path)
        same = (name for name, other in self.cards.items() if other.record == card.record)
        name = next(same, reference)
        return name, self.cards.setdefault(name, card)


def read_side(name: str, keys: SideKeys, reading: Reading) -> Side:
    place, variants = f"[{name}]", reading.variants

    def extra(key: str, kind: str) -> Real:
        value = variants.optional(getattr(keys, key), f"{place} {key}", kind, zero=True)
        return 0.0 if value is None else value

    alpha = variants.optional(keys.alpha, f"{place} alpha", "film coefficient")
    fouling = extra("fouling", "area resistance")
    if keys.temperature is not None:
        if others := sorted(keys.model_fields_set - _CONSTANT_KEYS):
            raise InputError(f'{place} has a constant "temperature", so remove "{others[0]}". For a stream use "t_in".')
        area = variants.optional(keys.area, f"{place} area", "area")
        if area is None and (keys.alpha is not None or keys.fouling is not None):
            raise InputError(f'{place} needs the "area" on which its alpha or fouling acts.')
        t = variants.measure(keys.temperature, f"{place} temperature", "temperature")[0]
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
    share = None if gap is None else Law(variants.law(gap, origin))
    laws = [law for law in (heat, friction, share) if law]
    if unused := sorted(set(keys.variables) - {v for law in laws for v in law.fixed}):
        raise InputError(f'{place} variables: "{unused[0]}" is not a free variable of this side\'s laws. Remove it.')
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
    if share and (reading.sizing or any(getattr(keys, key) is not None for key in _DIMENSIONS)):
        reading.warnings.append(f"{place} The bypass is the card's: it holds only if the gap grows with the pack.")
    t_in = variants.measure(keys.t_in, f"{place} t_in", "temperature")[0]
    flow = _flow(keys.flow, keys.pressure, fluid, t_in, place, reading)
    losses = extra("entry_loss", "number"), extra("exit_loss", "number")
    return Side(name, t_in, flow, geometry, heat, friction, share, alpha, fouling, *losses)


def _check_differing(surface: Surface, keys: SideKeys, place: str) -> None:
    """A card of several geometries has none to start from, nor an area that could grow with the other dimensions."""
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


def _flow(text: str | float, pressure: str | float | None, name: str, t: Array, place: str, reading: Reading) -> Flow:
    with at(f"{place} fluid"):
        fluid = load_fluid(name, reading.files)
    p = reading.variants.measure("1 atm" if pressure is None else pressure, f"{place} pressure", "pressure")[0]
    if np.isnan(fluid.density(t, p)).any():
        state = f"{nominal(t) - 273.15:.4g} °C and {nominal(p) / 1e5:.4g} bar"
        raise InputError(f"{place} The inlet, at {state}, is saturated or outside the property model of {fluid.name}.")
    flow, unit = reading.variants.measure(text, f"{place} flow", "mass flow", "volume flow")
    if unit.is_kind("volume flow"):
        if unit.reference and not nominal(fluid.density(*unit.reference)) < 100:
            raise InputError(f'{place} flow: "{unit.text}" counts gas, but {fluid.name} is none at that state.')
        flow = flow * fluid.density(*(unit.reference or (t, p)))
    return Flow(fluid, flow, p)


def _law(
    key: str, keys: SideKeys, place: str, card: Card | None, origin: str, own: str, reading: Reading
) -> Law | None:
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
        free = [v for v in law.variables if v not in ("Re", "Pr")]
        if missing := [v for v in free if v not in keys.variables and v not in law.defaults]:
            raise InputError(f'"{law.name}" also needs {missing[0]}. Add variables = {{ {missing[0]} = … }}.')
        constants = {v: parse_constant(keys.variables[v]) for v in free if v in keys.variables}
        if any(constant.terms for constant in constants.values()):
            raise InputError(f'"variables" take no ±. Count it in {key}_uncertainty.')
        fixed = {v: constant.si for v, constant in constants.items()}
        if spread is not None and not fitted:
            law = replace(law, moves={})
        if not law.moves and spread is None:
            reading.warnings.append(
                f'"{law.name}" states no uncertainty, so the intervals and the margin leave it out. '
                f'Add {key}_uncertainty, such as "10 %".'
            )
        assumed = fitted and "n" in law.coefficients and not any(m.get("n") for m in law.moves.values())
        factor = reading.variants.factor(spread, f"{origin}: {response}")
        return Law(reading.variants.law(law, origin), fixed, factor, assumed)


def _geometry(keys: SideKeys, tested: Geometry, place: str, reading: Reading, *, channel: bool) -> Geometry:
    """The file's dimensions over the card's. An area that the file does not give grows with the others."""
    read = {k: reading.variants.optional(getattr(keys, k), f"{place} {k}", kind) for k, kind in _DIMENSIONS.items()}
    given = {key: value for key, value in read.items() if value is not None}
    g = replace(tested, **given)
    growth = {key: value / getattr(tested, key) for key, value in given.items() if getattr(tested, key)}
    if abs(nominal(growth.get("hydraulic_diameter", 1.0)) - 1) > 0.01:
        if tested.fin_area is not None:
            raise InputError(
                f"{place} hydraulic_diameter differs from the card's, whose fins would not fit. Remove it."
            )
        reading.warnings.append(
            f"{place} hydraulic_diameter differs from the card's: the surface must be similar in shape."
        )
    wide = growth.get("flow_area", 1.0)
    if "area" not in given:
        g = replace(g, area=times(g.area, wide * growth.get("length", 1.0) / growth.get("hydraulic_diameter", 1.0)))
    elif "length" not in given and "area" in growth:
        g = replace(g, length=times(g.length, growth["area"] * growth.get("hydraulic_diameter", 1.0) / wide))
    if channel and g.hydraulic_diameter is None:
        raise InputError(f'{place} needs "hydraulic_diameter".')
    if reading.sizing and g.area is None:
        reading.arbitrary = True
        if not channel:
            return replace(g, area=1.0)
        reading.open_width |= g.flow_area is None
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
