"""From a design file to a case, and to the demand that sizing must meet."""

from dataclasses import dataclass, replace

import numpy as np

from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.findings import FindingKind
from labhx.design.case import Case, Side, nominal
from labhx.design.context import Reading
from labhx.design.schema import CellKeys, DesignFile, ExchangerKeys, SizeKeys
from labhx.design.sides import read_side
from labhx.design.wall import axial_conductance, wall_areas, wall_resistance
from labhx.physics.cells import Route
from labhx.physics.exchanger import ARRANGEMENTS

_TARGETS = ("duty", "effectiveness", "t_out_hot", "t_out_cold")

OTHER_PROPERTIES = FindingKind(
    "design-other-properties",
    "A design takes mean properties for a law that was fitted with local ones, or the reverse.",
    "Remove `properties` from the design, or process the campaign with the same `properties`.",
)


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
    if (
        reading.unit_dimensions
        and (areas := wall_areas(case))
        and not np.isclose(nominal(areas[0]), nominal(areas[-1]))
    ):
        ratio = nominal(areas[0] / areas[-1])
        raise InputError(
            f"[hot] would have {ratio:.3g} times the area of [cold]. Sizing keeps the proportions of the sides, "
            'so give each the "area" (and "flow_area" and "length") of a sample of any size.'
        )
    case = replace(case, wall=wall_resistance(keys, case, reading), axial=axial_conductance(keys, case, reading))
    return _with_properties(case, keys, reading)


def _with_properties(case: Case, keys: ExchangerKeys, reading: Reading) -> Case:
    """Unless the file says otherwise, a card's law takes the properties by which it was fitted."""
    of_cards = {side: tested.card.properties for side, tested in reading.tested.items()}
    if keys.properties and set(of_cards.values()) - {keys.properties}:
        text = f'[exchanger] properties is "{keys.properties}", but a card was fitted with the other kind.'
        reading.findings.append(OTHER_PROPERTIES.finding(text))
    if keys.properties == "mean" or "local" not in (keys.properties, *of_cards.values()):
        return case

    def follow(side: Side) -> Side:
        fitted_at_mean = side.heat and side.heat.fitted and of_cards[side.name] == "mean"
        return replace(side, local=keys.properties == "local" or not fitted_at_mean)

    approximation = 0.0 if case.runs_along else reading.variants.shift("the arrangement's F with varying properties")
    return replace(case, hot=follow(case.hot), cold=follow(case.cold), local=True, approximation=approximation)


def _routes(keys: CellKeys) -> tuple[Route, Route]:
    hot, cold = ([[stage] if isinstance(stage, str) else stage for stage in route] for route in (keys.hot, keys.cold))
    first, second = (sorted(name for stage in route for name in stage) for route in (hot, cold))
    if first != second or len(set(first)) < len(first) or not all(hot + cold):
        raise InputError("[exchanger] cells: the hot and the cold route must each name every cell once.")
    if len(first) > 40:
        raise InputError("[exchanger] cells: there can be up to 40 cells.")
    return hot, cold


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
