"""How the tables of a test with two streams feed its reduction."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs, optional
from labhx.campaign.inputs.blends import note_unknown_glide
from labhx.campaign.inputs.references import bind_known_side
from labhx.campaign.inputs.streams import BoundStream, bind_stream
from labhx.campaign.schema.values import Measure
from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES
from labhx.core.reduced import Reduced
from labhx.laws.assumed import ASSUMED, WALL_RATIO
from labhx.methods.balance import Balance
from labhx.methods.method import Bound
from labhx.methods.shared import DARCY, FINNED, MEAN_PROPERTIES, NUMBERS, balance_limit, bind_resistance
from labhx.methods.two_stream import reduction as two_stream
from labhx.methods.two_stream.balance import bind_balance
from labhx.methods.two_stream.losses import Losses, bind_losses
from labhx.methods.two_stream.tables import SideTable, TwoStreamFile
from labhx.physics.exchanger import ARRANGEMENTS
from labhx.physics.films import add_own_films
from labhx.physics.saturated import BLEND, ends_known
from labhx.uncertainty import propagate

_DUTIES = {
    "mean": "the mean of both sides' duties",
    "hot": "the hot side's",
    "cold": "the cold side's",
    "weighted": "both sides' duties, weighted by the inverse of their variances",
    "reconciled": "that of readings which are corrected, within their uncertainties, so that the heat balances close",
}
_LOCAL_PROPERTIES = (
    "at the local temperatures along the exchanger, with UA = ∫dq/(F·ΔT); a point's Re and Pr are those "
    + MEAN_PROPERTIES
)
_WEIGHT = "weight of the hot duty"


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
    duty, both_duties = _measured_duty(file, [s.build(binder.inputs, Reduced()).flow is not None for s in (hot, cold)])
    losses, axial = bind_losses(file, binder, hot, cold), _bind_axial(file, binder)
    balance = bind_balance(file, binder) if both_duties else None
    is_local, assumed = file.properties == "local", _bind_assumed(file, binder)
    names_ratio = any("k" in (*fit.fix, *fit.free) or WALL_RATIO in (fit.formula or "") for fit in file.fit)
    binder.inputs[_WEIGHT] = np.asarray({"hot": 1.0, "cold": 0.0}.get(duty, 0.5))

    def reduce(inputs: Inputs, local: bool, memory: two_stream.Memory) -> Reduced:
        early = Reduced()
        exchanger = two_stream.Exchanger(
            table.arrangement,
            optional(area, inputs),
            wall(inputs),
            inputs[_WEIGHT],
            limit,
            local=local,
            with_walls=names_ratio or (local and bool(file.fit or laws)),
            losses=_conductances(losses, table.outer or "both", balance, inputs),
            ambient=losses.ambient(inputs),
            axial=optional(axial, inputs),
            duty_factors={side: inputs[name] for side, name in balance.duty_factors.items()} if balance else {},
        )
        out = two_stream.reduce(hot.build(inputs, early), cold.build(inputs, early), exchanger, memory)
        out.flags[:0] = early.flags
        out.put(**{name: value(inputs) for name, value in known.items()})
        if local:
            out.values |= {name: inputs[name] for name in assumed}
        for add in laws:
            add(inputs, out)
        add_own_films(out)
        return out

    own = partial(reduce, local=is_local, memory=two_stream.Memory())
    binder.finish()
    if duty == "weighted":
        binder.inputs[_WEIGHT] = _weighted(own, binder)
    binder.definitions |= {"Arrangement": ARRANGEMENTS[table.arrangement].description, "Duty": _DUTIES[duty]}
    if area:
        binder.definitions["Area of U"] = area_name
    binder.definitions |= {"Properties": _LOCAL_PROPERTIES if is_local else MEAN_PROPERTIES, "Numbers": NUMBERS}
    both_areas = hot.area(binder.inputs) and cold.area(binder.inputs)
    for side, other in (("hot", file.cold), ("cold", file.hot)):
        if both_areas and (other.alpha is not None or other.known is not None):
            binder.definitions[f"α of a point, {side} side"] = "from its own resistance: 1/UA less wall and known film"
    if file.hot.dp is not None or file.cold.dp is not None:
        binder.definitions["Friction"] = DARCY
    local = None if is_local else lambda inputs: reduce(inputs, True, two_stream.Memory())
    quick = partial(reduce, local=False, memory=two_stream.Memory())
    return Bound(own, limit, balance=balance and replace(balance, quick=quick), local=local)


def _bind_axial(file: TwoStreamFile, binder: Binder) -> Getter | None:
    axial = binder.optional_key(file.exchanger, "axial_conductance", "[exchanger]")
    if axial is None:
        return None
    if file.exchanger.arrangement != "counterflow":
        raise InputError('[exchanger] axial_conductance is only for arrangement = "counterflow". Remove it.')
    binder.definitions["Conduction along the wall"] = f"{axial.text}, taken out of UA as for equal films"
    return axial


def _bind_assumed(file: TwoStreamFile, binder: Binder) -> list[str]:
    """The exponents that a fit with local properties may hold at an assumed value, as inputs with their errors."""
    for assumed in ASSUMED.values():
        binder.inputs[assumed.result] = np.asarray(assumed.value)
        if file.fit and file.properties == "local":
            binder.add_source(assumed.source, {assumed.result: assumed.u}, identity=assumed.identity)
    return [assumed.result for assumed in ASSUMED.values()]


def _conductances(losses: Losses, outer: str, balance: Balance | None, inputs: Inputs) -> dict[str, Real]:
    """Each stream's conductance to the surroundings: the declared one, and any that the balances suspect."""
    parts = [(key, inputs[name]) for key, name in balance.losses.items() if np.any(inputs[name])] if balance else []
    if losses.conductance:
        parts.append((outer, losses.conductance(inputs)))
    found: dict[str, Real] = {}
    for key, conductance in parts:
        for side in SIDES if key == "both" else (key,):
            found[side] = found.get(side, 0.0) + (conductance / 2 if key == "both" else conductance)
    return found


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


def _measured_duty(file: TwoStreamFile, has_flow: list[bool]) -> tuple[str, bool]:
    """How the duty is formed, given what was measured, and whether both sides' duties are."""
    sides = dict(zip(("hot", "cold"), zip(has_flow, (file.hot, file.cold), strict=True), strict=True))
    for side, (flow, table) in sides.items():
        if not flow and table.t_out is None and not table.saturated:
            raise InputError(f'[{side}] needs "t_out", or a "flow" from which the other side\'s duty gives it.')
    complete = [side for side, (flow, table) in sides.items() if flow and (table.t_out is not None or table.saturated)]
    if not complete:
        raise InputError('[hot] or [cold] needs both "t_out" and a "flow" (or a "velocity" and its "flow_area").')
    if len(complete) == 2:
        return file.duty, True
    if file.duty not in ("mean", "reconciled", complete[0]):
        raise InputError(f'[exchanger] duty is "{file.duty}", but only [{complete[0]}] has flow and t_out.')
    return complete[0], False


def _weighted(reduce: Callable[[Inputs], Reduced], binder: Binder) -> Array:
    """The hot side's weight at each point."""
    duties = propagate(lambda x: reduce(x).values, binder.inputs, binder.sources, binder.columns.count)
    hot, cold = duties.u("Q_hot") ** 2, duties.u("Q_cold") ** 2
    if np.any(hot == 0) or np.any(cold == 0):
        raise InputError('[exchanger] duty is "weighted", which needs uncertainties under [columns] for both sides.')
    return cold / (hot + cold)
