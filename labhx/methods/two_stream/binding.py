"""The tables of a test with two streams, and how they feed its reduction."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional
from labhx.campaign.inputs.blends import note_unknown_glide
from labhx.campaign.inputs.references import bind_known_side
from labhx.campaign.inputs.streams import BoundStream, HeatStreamTable, bind_stream
from labhx.campaign.schema.tables import CampaignFile, LawTable
from labhx.campaign.schema.values import Area, FilmCoefficient, Measure, Resistance, UsedFor
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, suggest
from labhx.core.reduced import Reduced
from labhx.files.tomlfile import Strict
from labhx.methods.method import Bound
from labhx.methods.shared import DARCY, FINNED, MEAN_PROPERTIES, NUMBERS, BalanceLimit, balance_limit, bind_resistance
from labhx.methods.two_stream import reduction as two_stream
from labhx.physics.exchanger import ARRANGEMENTS
from labhx.physics.films import add_own_films
from labhx.physics.saturated import BLEND, ends_known
from labhx.uncertainty import propagate

_AREAS = UsedFor(("area_hot", "area_cold"), 'the other side\'s α needs the "area" of both sides')


class ExchangerTable(Strict):
    """The exchanger as a whole."""

    arrangement: str
    """How the streams meet: "counterflow", "parallel", "crossflow" (neither stream mixed), "crossflow-hot-mixed",
    "crossflow-cold-mixed", "crossflow-mixed", "shell-and-tube" (one shell, two tube passes),
    "shell-and-tube-4-hot-shell", "shell-and-tube-4-cold-shell", "two-row-hot-tubes" or "two-row-cold-tubes"."""
    area: Area | None = None
    """Each side's area, unless that side has its own. U refers to it, or else to the hot side's."""
    wall_resistance: Resistance | None = None
    """The wall's resistance, in K/W or per `area` in m²·K/W. The default is 0."""
    duty: Literal["mean", "hot", "cold", "weighted"] = "mean"
    """Which duty counts: the mean of both sides', one side's, or both weighted by the inverse of their variances."""
    balance_limit: BalanceLimit = "10 %"
    """The share by which the two duties may differ before a point is flagged `heat-balance`."""


class SideTable(HeatStreamTable):
    saturated: bool = False
    """Whether this side condenses or evaporates, at the temperature that its `pressure` gives. Only one side can."""
    alpha: Annotated[FilmCoefficient, _AREAS] | None = None
    """This side's film coefficient, if it is known. The other side's then follows from the measured resistance."""
    known: Annotated[LawTable, _AREAS] | None = None
    """Instead of `alpha`: the law that gives this side's film, as in `{ law = "pipe" }`."""


class TwoStreamFile(CampaignFile):
    exchanger: ExchangerTable
    """The exchanger as a whole."""
    hot: SideTable
    """The stream that gives heat."""
    cold: SideTable
    """The stream that takes up heat."""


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
        binder.problems.append(f'[exchanger] arrangement cannot be "{table.arrangement}".{hint}')
        table = table.model_copy(update={"arrangement": "counterflow"})
    stated = binder.optional_key(table, "area", "[exchanger]")
    if file.hot.saturated and file.cold.saturated:
        raise InputError("[hot] and [cold] are both saturated. One side must be a single phase.")
    hot, cold = _bind_side(file.hot, "hot", stated, binder), _bind_side(file.cold, "cold", stated, binder)
    areas = {stated.text if stated else "": stated, "the hot side's": hot.area(binder.inputs)}
    areas["the cold side's"] = cold.area(binder.inputs)
    area_name, area = next(((name, area) for name, area in areas.items() if area), ("", None))
    wall = bind_resistance(table, "wall_resistance", "[exchanger]", area, binder)
    known = {
        f"known_alpha_{side}": binder.key(stream, "alpha", f"[{side}]")
        for side, stream in (("hot", file.hot), ("cold", file.cold))
        if stream.alpha is not None
    }
    sides = {side: stream for side, stream in (("hot", file.hot), ("cold", file.cold)) if stream.known}
    for side, stream in sides.items():
        if stream.alpha is not None:
            raise InputError(f'[{side}] has both "alpha" and "known". Keep one.')
    laws = [bind_known_side(stream.known, side, binder) for side, stream in sides.items() if stream.known]
    limit = balance_limit(table, "[exchanger]", binder)
    nominal: two_stream.Sides = {}

    def reduce(inputs: Inputs, hot_weight: Real) -> Reduced:
        early = Reduced()
        exchanger = two_stream.Exchanger(table.arrangement, optional(area, inputs), wall(inputs), hot_weight, limit)
        out = two_stream.reduce(hot.build(inputs, early), cold.build(inputs, early), exchanger, nominal)
        out.flags[:0] = early.flags
        out.put(**{name: value(inputs) for name, value in known.items()})
        for add in laws:
            add(inputs, out)
        add_own_films(out)
        return out

    duty = _measured_duty(file, [stream.build(binder.inputs, Reduced()).flow is not None for stream in (hot, cold)])
    binder.finish()
    weight = _weighted(reduce, binder) if duty == "weighted" else {"mean": 0.5, "hot": 1.0, "cold": 0.0}[duty]
    binder.definitions |= {"Arrangement": ARRANGEMENTS[table.arrangement].description, "Duty": _DUTIES[duty]}
    if area:
        binder.definitions["Area of U"] = area_name
    binder.definitions |= {"Properties": MEAN_PROPERTIES, "Numbers": NUMBERS}
    both_areas = hot.area(binder.inputs) and cold.area(binder.inputs)
    for side, other in (("hot", file.cold), ("cold", file.hot)):
        if both_areas and (other.alpha is not None or other.known is not None):
            binder.definitions[f"α of a point, {side} side"] = "from its own resistance: 1/UA less wall and known film"
    if file.hot.dp is not None or file.cold.dp is not None:
        binder.definitions["Friction"] = DARCY
    return Bound(lambda inputs: reduce(inputs, weight), limit)


def _bind_side(table: SideTable, side: str, area: Getter | None, binder: Binder) -> BoundStream:
    if table.saturated:
        if "pressure" not in table.model_fields_set:
            raise InputError(f'[{side}] is saturated, and needs the "pressure" that gives its temperature.')
        if table.flow is not None and table.meter_temperature is None and table.t_in is None:
            _require_mass_flow(table.flow, side, binder)
        if table.known is not None:
            raise InputError(f'[{side}] is saturated, and "known" takes a law for one phase. Give its "alpha".')
        if table.alpha is None:
            binder.definitions["R0"] = (
                f"in K/W: the {side} side's film and any wall resistance that is not given, taken as constant"
            )
    stream = bind_stream(table, side, binder, area, saturated=table.saturated)
    if table.saturated:
        _describe_saturation(stream, side, binder)
    if stream.geometry(binder.inputs).fin_area is not None:
        binder.definitions[f"Film coefficient, {side} side"] = FINNED
    return stream


def _describe_saturation(bound: BoundStream, side: str, binder: Binder) -> None:
    stream = bound.build(binder.inputs, Reduced())
    glide, words = bound.fluid.glide(stream.p_mean), "the saturation temperature at its mean pressure"
    if not ends_known(stream):
        advice = 'Give "flow" if all of it changes phase, or else "t_in" and "t_out".'
        note_unknown_glide(bound.fluid, glide, f"[{side}]", advice, binder)
    elif np.any(glide > BLEND):
        words = "linear in its enthalpy, between bubble and dew point at the pressure of each end"
    binder.definitions[f"Temperature, {side} side"] = words


def _require_mass_flow(spec: object, side: str, binder: Binder) -> None:
    """On the saturation line, a volume could be liquid or vapour."""
    any_unit = Measure(sign="any")
    if not isinstance(spec, str | list) or binder.bind(spec, f"[{side}] flow", any_unit).unit.is_kind("volume flow"):
        raise InputError(f'[{side}] is saturated: give its flow as a mass flow, or add "meter_temperature".')


def _measured_duty(file: TwoStreamFile, has_flow: list[bool]) -> str:
    """How the duty is formed, given what was measured."""
    sides = dict(zip(("hot", "cold"), zip(has_flow, (file.hot, file.cold), strict=True), strict=True))
    for side, (flow, table) in sides.items():
        if not flow and table.t_out is None and not table.saturated:
            raise InputError(f'[{side}] needs "t_out", or a "flow" from which the other side\'s duty gives it.')
    complete = [side for side, (flow, table) in sides.items() if flow and (table.t_out is not None or table.saturated)]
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
