"""From a design file to a case, and to the demand that sizing must meet."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, suggest
from labhx.design.case import Case, Side, nominal
from labhx.design.schema import CellKeys, DesignFile, ExchangerKeys, SizeKeys
from labhx.design.sides import Reading, read_side
from labhx.physics.cells import Route
from labhx.physics.exchanger import ARRANGEMENTS

_TARGETS = ("duty", "effectiveness", "t_out_hot", "t_out_cold")


@dataclass(frozen=True)
class Demand:
    """The result `quantity` must reach `value`. Each limit holds Σ Δp/allowed, over the sides that it names, to 1."""

    quantity: str
    value: Array
    limits: dict[str, dict[str, Array]]


def read_case(design: DesignFile, reading: Reading) -> Case:
    hot, cold = read_side("hot", design.hot, reading), read_side("cold", design.cold, reading)
    if hot.flow is None and cold.flow is None:
        raise InputError('[hot] and [cold] both have a constant "temperature". One must be a stream.')
    if not np.all(hot.t_in > cold.t_in + 1e-3):
        raise InputError("[hot] must enter warmer than [cold]. Check the temperatures, or swap the tables.")
    keys = design.exchanger
    tested = {card.arrangement for card in reading.cards.values() if card.arrangement}
    arrangement = keys.arrangement or (tested.pop() if len(tested) == 1 else None)
    if arrangement is None and hot.flow and cold.flow:
        raise InputError(f'[exchanger] needs "arrangement".{suggest("", ARRANGEMENTS)}')
    arrangement = arrangement or "counterflow"  # Beside a constant temperature, all arrangements are alike.
    if arrangement not in ARRANGEMENTS:
        raise InputError(f'[exchanger] arrangement: "{arrangement}" is unknown.{suggest(arrangement, ARRANGEMENTS)}')
    case = Case(hot, cold, arrangement, cells=None if keys.cells is None else _routes(keys.cells))
    if reading.unit_dimensions and (areas := _areas(case)) and not np.isclose(nominal(areas[0]), nominal(areas[-1])):
        ratio = nominal(areas[0] / areas[-1])
        raise InputError(
            f"[hot] would have {ratio:.3g} times the area of [cold]. Sizing keeps the proportions of the sides, "
            'so give each the "area" (and "flow_area" and "length") of a sample of any size.'
        )
    return replace(case, wall=_wall(keys, case, reading), axial=_axial(keys, case, reading))


def _areas(case: Case) -> list[Real]:
    """The areas of the wall, without fins."""
    known = [side.geometry for side in case.sides]
    return [g.area - (0.0 if g.fin_area is None else g.fin_area) for g in known if g.area is not None]


def _routes(keys: CellKeys) -> tuple[Route, Route]:
    hot, cold = ([[stage] if isinstance(stage, str) else stage for stage in route] for route in (keys.hot, keys.cold))
    first, second = (sorted(name for stage in route for name in stage) for route in (hot, cold))
    if first != second or len(set(first)) < len(first) or not all(hot + cold):
        raise InputError("[exchanger] cells: the hot and the cold route must each name every cell once.")
    if len(first) > 40:
        raise InputError("[exchanger] cells: there can be up to 40 cells.")
    return hot, cold


def _wall(keys: ExchangerKeys, case: Case, reading: Reading) -> Real:
    place = "[exchanger] wall_resistance"
    if keys.wall_resistance is not None:
        value, unit = reading.variants.measure(keys, "wall_resistance", "[exchanger]")
        if unit.is_kind("area resistance"):
            areas = _areas(case)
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
        card, area = reading.tested_areas.get(side.name, (None, None))
        if card and card.wall_resistance is None:
            raise InputError(f"{place} is needed, as that of the card of [{side.name}] differs between its points.")
        if card and card.wall_resistance:
            if area is None or side.geometry.area is None:
                raise InputError(f"{place} is needed, as the card of [{side.name}] has no area to scale its own by.")
            walls.append(card.wall_resistance * area / side.geometry.area)
    if walls and abs(nominal(walls[0] / walls[-1]) - 1) > 0.01:
        raise InputError(f"{place} is needed, as the cards of the two sides lead to different ones.")
    return walls[0] if walls else 0.0


def _axial(keys: ExchangerKeys, case: Case, reading: Reading) -> Real | None:
    conductivity, section, thickness = (
        reading.variants.optional(keys, key, "[exchanger]")
        for key in ("wall_conductivity", "wall_section", "wall_thickness")
    )
    if conductivity is None and section is None and thickness is None:
        return None
    if conductivity is None or (section is None) == (thickness is None):
        raise InputError(
            '[exchanger] Axial conduction needs "wall_conductivity", and "wall_section" or "wall_thickness".'
        )
    if case.arrangement != "counterflow" or case.cells or not (case.hot.flow and case.cold.flow):
        raise InputError("[exchanger] Axial conduction is only for two streams in counterflow, without cells.")
    length = case.hot.geometry.length
    if length is None:
        raise InputError('[hot] needs "length" for the axial conduction.')
    if thickness is not None:
        return conductivity * thickness * _areas(case)[0] / length**2
    if reading.unit_dimensions:
        raise InputError('[exchanger] wall_section belongs to no given size. Use "wall_thickness".')
    assert section is not None
    return conductivity * section / length


def read_demand(keys: SizeKeys | None, case: Case, reading: Reading) -> Demand:
    named = [key for key in _TARGETS if keys and getattr(keys, key) is not None]
    if keys is None or len(named) != 1:
        raise InputError('[size] needs exactly one of "duty", "effectiveness", "t_out_hot" and "t_out_cold".')
    key = named[0]
    value = reading.variants.measure(keys, key, "[size]")[0]
    if key == "effectiveness" and np.any(value >= 1):
        raise InputError('[size] effectiveness must be below 1. Write it like 0.9 or "90 %".')
    for side in case.sides:
        if key == f"t_out_{side.name}":
            if side.flow is None:
                raise InputError(f"[size] {key}: that side has a constant temperature.")
            if not np.all((case.cold.t_in < value) & (value < case.hot.t_in)):
                raise InputError(f"[size] {key} cannot be reached: it must lie between the two inlet temperatures.")
    groups: dict[str, tuple[Side, ...]] = {"dp_hot": (case.hot,), "dp_cold": (case.cold,), "dp_sum": case.sides}
    limits: dict[str, dict[str, Array]] = {}
    for name, sides in groups.items():
        if getattr(keys, name) is None:
            continue
        allowed, unit = reading.variants.measure(keys, name, "[size]")
        if not unit.text:
            raise InputError(f'[size] {name} needs a unit, as in "2 kPa", or "1.5 %" of the inlet pressure.')
        for side in sides:
            if side.friction is None or side.flow is None:
                raise InputError(
                    f'[size] {name}: [{side.name}] has no law for ζ. Give it a card with one, or "friction".'
                )
            own = allowed if unit.is_kind("pressure") else allowed * side.flow.pressure
            if name != "dp_sum" and np.any(own >= side.flow.pressure):
                raise InputError(f"[size] {name} is not below the inlet pressure of [{side.name}].")
            limits.setdefault(name, {})[side.name] = own
    if not limits and reading.unit_flow_area:
        raise InputError('[size] needs an allowed Δp, or else each side its "flow_area".')
    return Demand("Q" if key == "duty" else key, value, limits)
