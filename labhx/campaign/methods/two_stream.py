"""The method `two-stream`."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from labhx.arrays import Array, Real
from labhx.campaign.binder import Binder, Getter, Inputs, Value, optional
from labhx.campaign.methods.method import DARCY, MEAN_PROPERTIES, NUMBERS, Bound, Method
from labhx.campaign.schema import Amount, CampaignFile, StreamTable, ValueSpec
from labhx.campaign.streams import bind_stream
from labhx.errors import InputError, suggest
from labhx.physics.exchanger import ARRANGEMENTS
from labhx.reduction import two_stream
from labhx.reduction.reduced import Reduced
from labhx.storage.tomlfile import Strict
from labhx.uncertainty import propagate


class ExchangerTable(Strict):
    arrangement: str
    area: ValueSpec | None = None
    wall_resistance: ValueSpec | None = None
    duty: Literal["mean", "hot", "cold", "weighted"] = "mean"
    balance_limit: Amount = "10 %"


class SideTable(StreamTable):
    alpha: ValueSpec | None = None


class TwoStreamFile(CampaignFile):
    exchanger: ExchangerTable
    hot: SideTable
    cold: SideTable


_DUTIES = {
    "mean": "the mean of both sides' duties",
    "hot": "the hot side's",
    "cold": "the cold side's",
    "weighted": "both sides' duties, weighted by the inverse of their variances",
}


def bind(file: TwoStreamFile, binder: Binder) -> Bound:
    table = file.exchanger
    if table.arrangement not in ARRANGEMENTS:
        hint = suggest(table.arrangement, ARRANGEMENTS)
        raise InputError(f'[exchanger] arrangement cannot be "{table.arrangement}".{hint}')
    area = binder.maybe(table.area, "[exchanger] area", "area")
    hot, cold = bind_stream(file.hot, "hot", binder, area), bind_stream(file.cold, "cold", binder, area)
    area = area or hot.area or cold.area
    wall = _bind_wall(table, area, binder)
    known = {
        f"known_alpha_{side}": binder.value(stream.alpha, f"[{side}] alpha", "film coefficient")
        for side, stream in (("hot", file.hot), ("cold", file.cold))
        if stream.alpha is not None
    }
    limit = binder.constant(table.balance_limit, "[exchanger] balance_limit", "number")
    if not 0 < limit <= 2:
        raise InputError('[exchanger] balance_limit must be a share between 0 and 200 %, such as "5 %".')

    def reduce(inputs: Inputs, hot_weight: Real) -> Reduced:
        early = Reduced()
        exchanger = two_stream.Exchanger(
            table.arrangement, optional(area, inputs), 0.0 if wall is None else wall(inputs), hot_weight, limit
        )
        out = two_stream.reduce(hot.build(inputs, early), cold.build(inputs, early), exchanger)
        out.flags[:0] = early.flags
        out.put(**{name: value(inputs) for name, value in known.items()})
        return out

    duty = _measured_duty(file, [stream.build(binder.inputs, Reduced()).flow is not None for stream in (hot, cold)])
    binder.finish()
    weight = _weighted(reduce, binder) if duty == "weighted" else {"mean": 0.5, "hot": 1.0, "cold": 0.0}[duty]
    binder.definitions |= {"Arrangement": ARRANGEMENTS[table.arrangement].description, "Duty": _DUTIES[duty]}
    if area:
        binder.definitions["Area of U"] = area.text
    binder.definitions |= {"Properties": MEAN_PROPERTIES, "Numbers": NUMBERS}
    if file.hot.dp is not None or file.cold.dp is not None:
        binder.definitions["Friction"] = DARCY
    return Bound(lambda inputs: reduce(inputs, weight), limit)


def _bind_wall(table: ExchangerTable, area: Value | None, binder: Binder) -> Getter | None:
    place = "[exchanger] wall_resistance"
    wall = binder.maybe(table.wall_resistance, place, "thermal resistance", "area resistance", signed=True)
    binder.definitions["Wall resistance"] = wall.text if wall else "neglected"
    if wall and np.any(wall(binder.inputs) < 0):
        raise InputError(f"{place} cannot be negative.")
    if wall is None or wall.kind == "thermal resistance":
        return wall
    if area is None:
        raise InputError(f'{place} is per area, but no area is given. Add "area", or give the resistance in K/W.')
    return lambda inputs: wall(inputs) / area(inputs)


def _measured_duty(file: TwoStreamFile, has_flow: list[bool]) -> str:
    """How the duty is formed, given what was measured."""
    sides = dict(zip(("hot", "cold"), zip(has_flow, (file.hot, file.cold), strict=True), strict=True))
    for side, (flow, table) in sides.items():
        if not flow and table.t_out is None:
            raise InputError(f'[{side}] needs "t_out", or a "flow" from which the other side\'s duty gives it.')
    complete = [side for side, (flow, table) in sides.items() if flow and table.t_out is not None]
    if not complete:
        raise InputError('[hot] or [cold] needs both "t_out" and a "flow" (or a "velocity" and its "flow_area").')
    if len(complete) == 2:
        return file.exchanger.duty
    if file.exchanger.duty not in ("mean", complete[0]):
        raise InputError(f'[exchanger] duty is "{file.exchanger.duty}", but only [{complete[0]}] has flow and t_out.')
    return complete[0]


def _weighted(reduce: Callable[[Inputs, Real], Reduced], binder: Binder) -> Array:
    """The hot side's weight at each point."""
    duties = propagate(lambda x: reduce(x, 0.5).values, binder.inputs, binder.sources, binder.columns.count)
    hot, cold = duties.u("Q_hot") ** 2, duties.u("Q_cold") ** 2
    if np.any(hot == 0) or np.any(cold == 0):
        raise InputError('[exchanger] duty is "weighted", which needs uncertainties under [columns] for both sides.')
    return cold / (hot + cold)


METHOD = Method(TwoStreamFile, bind)
