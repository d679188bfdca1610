"""One side of a design file: its stream, its laws and its geometry."""

from dataclasses import fields, replace

import numpy as np

from labhx.campaign.inputs.fluids import load_fluid
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import FindingKind
from labhx.design.case import Flow, Side, SideLaw, nominal, times
from labhx.design.context import Reading, Tested
from labhx.design.laws import (
    OTHER_DIAMETER,
    refuse_unused,
)
from labhx.design.schema import DIMENSIONS, SideKeys
from labhx.design.side_laws import read_law
from labhx.design.untested import untested
from labhx.design.variants import Variants
from labhx.library.record import Surface
from labhx.physics.fluids import Fluid, Scaled
from labhx.physics.geometry import Geometry

_CONSTANT_KEYS = {"temperature", "alpha", "area", "fouling"}

TESTED_BYPASS = FindingKind(
    "design-bypass",
    "A design of another size than the tested one uses the bypass that was measured there.",
    "Keep the gap in proportion to the pack, or seal it and write bypass = false.",
)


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

    tested = _tested(name, keys, reading)
    fluid = keys.fluid or (tested.surface.fluid if tested else "")
    if not fluid:
        raise InputError(f'{place} needs "fluid".')

    heat = None if alpha is not None else read_law("heat", keys, place, tested, reading)
    friction = read_law("friction", keys, place, tested, reading)
    if heat is None and alpha is None:
        raise InputError(
            f'{place} has no law for Nu. Give a "card" that has one, a published law as "heat", or "alpha".'
        )
    gap = tested.card.bypass(tested.side) if tested and keys.bypass is not False else None
    if keys.bypass and gap is None:
        raise InputError(f"{place} has bypass = true, but no card with a bypass on this side.")
    share = SideLaw(variants.law(gap, tested.origin)) if gap and tested else None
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
    sample = Geometry(**{f.name: getattr(tested.surface, f.name, None) for f in fields(Geometry) if tested})
    geometry = _geometry(keys, sample, place, reading, channel=bool(laws))
    if friction and geometry.length is None:
        raise InputError(f'{place} needs "length" for its Δp.')
    if share and reading.resizes(keys):
        text = f"{place} The bypass is the card's: it holds only if the gap grows with the pack."
        reading.findings.append(TESTED_BYPASS.finding(text))
    t_in = variants.measure(keys, "t_in", place)[0]
    flow = _flow(keys, fluid, t_in, place, reading)
    losses = or_zero("entry_loss"), or_zero("exit_loss")
    if tested and (reading.sizing or tested.card.properties == "local"):
        other = _other_diameter(geometry, sample) or not _same_fluid(fluid, flow.fluid.unscaled, tested.surface.fluid)
        heat, friction = (_with_untested(used, tested, other, variants) for used in (heat, friction))
    return Side(name, t_in, flow, geometry, heat, friction, share, alpha, fouling, *losses)


def _tested(name: str, keys: SideKeys, reading: Reading) -> Tested | None:
    place = f"[{name}]"
    if keys.card is None and reading.default_card is None:
        if keys.card_side is not None:
            raise InputError(f'{place} has "card_side", but no "card".')
        return None
    with at("--card" if keys.card is None else f"{place} card"):
        origin, card = reading.card(keys.card)
    own = keys.card_side or ("" if "" in card.surfaces else name)
    if own not in card.surfaces:
        raise InputError(f'{place} card_side: the card has no surface "{own}".{suggest(own, card.surfaces)}')
    _check_differing(card.surfaces[own], keys, place)
    reading.tested[name] = Tested(card, origin, own)
    return reading.tested[name]


def _other_diameter(geometry: Geometry, tested: Geometry) -> bool:
    if geometry.hydraulic_diameter is None or tested.hydraulic_diameter is None:
        return False
    return abs(nominal(geometry.hydraulic_diameter / tested.hydraulic_diameter) - 1) > 0.01


def _same_fluid(written: str, fluid: Fluid, tested: str) -> bool:
    return not tested or tested.casefold() in (written.casefold(), fluid.name.casefold())


def _with_untested(used: SideLaw | None, tested: Tested, other: bool, variants: Variants) -> SideLaw | None:
    if used is None or not used.fitted:
        return used
    return replace(used, untested=untested(tested.card, used.law.name, tested.origin, variants, elsewhere=other))


def _check_differing(surface: Surface, keys: SideKeys, place: str) -> None:
    """A card of several geometries gives none to start from, so the file must state each dimension that differs."""
    if not surface.ranges:
        return
    spans = "; ".join(f"{key} {low:.4g} to {high:.4g}" for key, (low, high) in surface.ranges.items())
    cause = f"{place} card: its points differ in geometry ({spans}, in SI)"
    if surface.finned:
        raise InputError(f"{cause}, and it has fins. Use a card of one geometry.")
    needed = [key for key in DIMENSIONS if key in surface.ranges]
    if needed and surface.area:
        needed.append("area")
    if lacking := [f'"{key}"' for key in needed if getattr(keys, key) is None]:
        raise InputError(f"{cause}. Give this side its own {', '.join(lacking)}.")


def _flow(keys: SideKeys, name: str, t: Array, place: str, reading: Reading) -> Flow:
    with at(f"{place} fluid"):
        plain = load_fluid(name, reading.files)
    factors = {}
    for key, text in keys.property_uncertainty.items():
        with at(f"{place} property_uncertainty.{key}"):
            factors[str(key)] = reading.variants.factor(text, f"{key} of {plain.name}")
    fluid = Scaled(plain, **factors) if factors else plain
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


def _geometry(keys: SideKeys, tested: Geometry, place: str, reading: Reading, *, channel: bool) -> Geometry:
    """The file's dimensions, or else the card's. An area that the file does not give grows with the others."""
    read = {key: reading.variants.optional(keys, key, place) for key in DIMENSIONS}
    given = {key: value for key, value in read.items() if value is not None}
    g = replace(tested, **given)
    growth = {key: value / getattr(tested, key) for key, value in given.items() if getattr(tested, key)}
    if _other_diameter(g, tested):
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
