"""The wall of a design: its resistance across, and its conductance along the flow."""

import numpy as np

from labhx.core.arrays import Real
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.design.case import Case, Side, nominal
from labhx.design.context import Reading, Tested
from labhx.design.schema import ExchangerKeys

AXIAL_LEFT_OUT = FindingKind(
    "design-axial-left-out",
    "A card's wall conducts heat along the flow, which labhx can solve only for two streams in counterflow.",
    'Allow for it with heat_uncertainty. If it does not matter here, write axial_conductance = "0 W/K".',
)
_COUNTERFLOW_ONLY = "[exchanger] Axial conduction is only for two streams in counterflow, without cells."


def wall_areas(case: Case) -> list[Real]:
    """The areas of the wall, without fins."""
    known = [side.geometry for side in case.sides]
    return [g.area - (0.0 if g.fin_area is None else g.fin_area) for g in known if g.area is not None]


def wall_resistance(keys: ExchangerKeys, case: Case, reading: Reading) -> Real:
    place = "[exchanger] wall_resistance"
    if keys.wall_resistance is not None:
        value, unit = reading.variants.measure(keys, "wall_resistance", "[exchanger]")
        if unit.is_kind("area resistance"):
            areas = wall_areas(case)
            if abs(nominal(areas[0] / areas[-1]) - 1) > 0.01:
                raise InputError(f"{place} is per area, but the sides' areas differ. Give it in K/W.")
            return value / areas[0]
        if reading.unit_dimensions and value.any():
            raise InputError(f"{place} is in K/W, but no area is given that it belongs to. Give it in m2 K/W.")
        return value
    bare = [side.name for side in case.sides if side.flow is None and side.alpha is None]
    if bare and any(card.two_streams for card in reading.cards.values()):
        raise InputError(
            f'[{bare[0]}] needs "alpha" and "area", as the card is from a test of two streams and its law leaves that '
            f"film out. Or count the film in {place}."
        )
    walls: list[Real] = []
    for side in case.sides:
        tested = reading.tested.get(side.name)
        card, area = (tested.card, tested.surface.area) if tested else (None, None)
        if card and card.wall_resistance is None:
            raise InputError(f"{place} is needed, as that of the card of [{side.name}] differs between its points.")
        if card and card.wall_resistance:
            if area is None or side.geometry.area is None:
                raise InputError(f"{place} is needed, as the card of [{side.name}] has no area to scale its own by.")
            walls.append(card.wall_resistance * area / side.geometry.area)
    if walls and abs(nominal(walls[0] / walls[-1]) - 1) > 0.01:
        raise InputError(f"{place} is needed, as the cards of the two sides lead to different ones.")
    return walls[0] if walls else 0.0


def axial_conductance(keys: ExchangerKeys, case: Case, reading: Reading) -> Real | None:
    """The design's own, or else that of its cards. None stands for no conduction."""
    given = reading.variants.optional(keys, "axial_conductance", "[exchanger]")
    conductivity, section, thickness = (
        reading.variants.optional(keys, key, "[exchanger]")
        for key in ("wall_conductivity", "wall_section", "wall_thickness")
    )
    if conductivity is None and section is None and thickness is None:
        return _of_cards(case, reading) if given is None else _stated(given, case, reading)
    if given is not None:
        raise InputError('[exchanger] has "axial_conductance", and also keys of the wall that give it. Keep one.')
    if conductivity is None or (section is None) == (thickness is None):
        raise InputError(
            '[exchanger] Axial conduction needs "wall_conductivity", and "wall_section" or "wall_thickness".'
        )
    if not _in_counterflow(case):
        raise InputError(_COUNTERFLOW_ONLY)
    length = case.hot.geometry.length
    if length is None:
        raise InputError('[hot] needs "length" for the axial conduction.')
    if thickness is not None:
        return conductivity * thickness * wall_areas(case)[0] / length**2
    if reading.unit_dimensions:
        raise InputError('[exchanger] wall_section belongs to no given size. Use "wall_thickness".')
    assert section is not None
    return conductivity * section / length


def _in_counterflow(case: Case) -> bool:
    return case.arrangement == "counterflow" and not case.cells and bool(case.hot.flow and case.cold.flow)


def _stated(conductance: Real, case: Case, reading: Reading) -> Real | None:
    if not nominal(conductance):
        return None
    if not _in_counterflow(case):
        raise InputError(_COUNTERFLOW_ONLY)
    if reading.unit_dimensions:
        raise InputError('[exchanger] axial_conductance belongs to no given size. Use "wall_thickness".')
    return conductance


def _of_cards(case: Case, reading: Reading) -> Real | None:
    """The mean over the sides whose cards have one, each scaled by that side's flow area over length."""
    sides = [(side, reading.tested[side.name]) for side in case.sides if side.name in reading.tested]
    sides = [(side, tested) for side, tested in sides if tested.card.axial_conductance]
    if not sides:
        return None
    if not _in_counterflow(case):
        text = "The card's axial conduction is left out, as this is not plain counterflow. The duty may be lower."
        reading.findings.append(AXIAL_LEFT_OUT.finding(text))
        return None
    found = [
        growth * reading.variants.moved(tested.card.axial_conductance, tested.card.record.axial_moves, tested.origin)
        for side, tested in sides
        if (growth := _section_over_length(side, tested)) is not None
    ]
    if not found:
        raise InputError("[exchanger] axial_conductance is needed, as the card has no geometry to scale its own by.")
    return np.asarray(np.mean(found, axis=0))


def _section_over_length(side: Side, tested: Tested) -> Real | None:
    """As a multiple of the tested one. Without lengths, the area tells it, as that grows with section × length/d_h."""
    growth = {
        name: own / sample
        for name in ("hydraulic_diameter", "flow_area", "length", "area")
        if (own := getattr(side.geometry, name)) is not None and (sample := getattr(tested.surface, name))
    }
    wide: Real = growth.get("flow_area", 1.0)
    if "flow_area" not in growth or not growth.keys() & {"length", "area"}:
        return None
    long: Real = growth["length"] if "length" in growth else growth["area"] * growth.get("hydraulic_diameter", 1) / wide
    return wide / long
