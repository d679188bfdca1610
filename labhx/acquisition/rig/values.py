"""A rig file's levels, limits and tolerances, from their text to SI."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from labhx.acquisition.rig.schema import AlarmTable
from labhx.campaign.points.log_search import parse_tolerance
from labhx.campaign.schema.data import SteadyTable
from labhx.core.errors import InputError, at, suggest
from labhx.sensors import Chain
from labhx.steady import Tolerance
from labhx.units import Unit, parse_constant


class Limits(NamedTuple):
    """An alarm's limits in SI; infinite where there is none."""

    low: float
    high: float


def level(spec: str | float, unit: Unit, what: str = "a channel") -> float:
    """A value of a channel that reads in `unit`, in SI."""
    constant = parse_constant(spec)
    if constant.unit.kind != unit.kind or (constant.unit.gauge, constant.unit.reference) != (
        unit.gauge,
        unit.reference,
    ):
        raise InputError(f'"{spec}" does not suit {what} in "{unit.text}". Give it in that unit.')
    return constant.si


def zero_limit(spec: str, unit: Unit) -> float:
    tolerance = parse_tolerance(spec, unit)
    if tolerance.relative or unit.is_kind("temperature"):
        raise InputError('give the largest offset of a cell that can read zero, as in "20 Pa".')
    return tolerance.absolute * unit.scale


def alarm_limits(table: AlarmTable, unit: Unit) -> Limits:
    with at("alarm"):
        low = -math.inf if table.low is None else level(table.low, unit)
        high = math.inf if table.high is None else level(table.high, unit)
        if low >= high:
            raise InputError("low must be below high.")
    return Limits(low, high)


def steadiness(table: SteadyTable, chains: Mapping[str, Chain]) -> tuple[float, dict[str, Tolerance]]:
    if table.window is None or not table.tolerance or table.windows:
        raise InputError('give window and tolerance, as in window = "2 min" and tolerance = { T1 = "0.2 K" }.')
    with at("window"):
        window = parse_constant(table.window)
        window.unit.require("time")
        if not 0 < window.si <= 86400:
            raise InputError("it must lie between zero and a day.")
    tolerances = {}
    for name, text in table.tolerance.items():
        if name not in chains:
            raise InputError(f'tolerance names "{name}", which is no channel.{suggest(name, chains)}')
        with at(f"tolerance {name}"):
            tolerances[name] = parse_tolerance(text, chains[name].unit)
    return window.si, tolerances
