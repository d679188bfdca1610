"""The `[virtual]` table of a rig file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import Field

from labhx.acquisition.rig import Rig, level
from labhx.core.errors import InputError, at, suggest
from labhx.files.tomlfile import Strict, validate
from labhx.units import parse_constant, parse_unit
from labhx.virtual.course import Course
from labhx.virtual.models import MODELS, RigModel

MOST_POINTS = 500


class _FaultTable(Strict):
    kind: str
    """For a channel "open" or "frozen". For an instrument "silent" or "dead"; also "late" or "garbled" on a SCPI,
    Modbus or line instrument, and "overflow" on an NI device."""
    channel: str | None = None
    """The channel whose sensor fails."""
    instrument: str | None = None
    """The instrument that fails."""
    start: str = "0 s"
    """The time of the run at which the fault begins."""
    end: str | None = None
    """The time at which it ends; by default it never does."""


class _VirtualTable(Strict):
    model: str | None = None
    """The simulated rig. Without one, each channel is constant: at its value in `reads`, or else at a plausible one."""
    seed: int = Field(default=0, ge=0)
    """The seed of the sensors' errors and of the noise. `--seed` replaces it."""
    programme: list[dict[str, str]] | None = Field(default=None, min_length=1, max_length=MOST_POINTS)
    """The operating points; by default those of the model. A set point that is not named stays as it was."""
    hold: str | None = None
    """The time at each point; by default 4 min."""
    noise: float = Field(default=1.0, ge=0, le=1000)
    """A factor on the noise."""
    errors: bool = True
    """With `false`, every sensor agrees exactly with its calibration."""
    reads: dict[str, str | float] = Field(default_factory=dict)
    """For a channel, the model's quantity or the constant that it reads; by default the quantity of its own name."""
    faults: list[_FaultTable] = Field(default_factory=list, max_length=1000)
    """Failures of sensors and instruments, each at a given time."""


class _Holder(Strict):
    virtual: _VirtualTable


class Fault(NamedTuple):
    """A fault of the channel or instrument `where`, between two times on the run's clock."""

    where: str
    kind: str
    start: float
    end: float = math.inf


@dataclass(frozen=True)
class Scenario:
    course: Course | None
    seed: int
    noise: float
    errors: bool
    reads: Mapping[str, str | float]
    """By channel: a quantity of the model, or a constant in SI. Without a model, channels may be left out."""
    sensor_faults: tuple[Fault, ...]
    server_faults: tuple[Fault, ...]


def read_scenario(rig: Rig) -> Scenario:
    table = validate({"virtual": dict(rig.virtual)}, _Holder, rig.path).virtual
    with at(f"{rig.path.name}: [virtual]"):
        course = _course(table)
        reads = _reads(table, rig, course.model if course else None)
        with at("faults"):
            faults = [(one, _fault(one, rig)) for one in table.faults]
    of_sensors = tuple(fault for one, fault in faults if one.channel is not None)
    of_servers = tuple(fault for one, fault in faults if one.channel is None)
    return Scenario(course, table.seed, table.noise, table.errors, reads, of_sensors, of_servers)


def known(name: str, names: Any, what: str) -> str:
    if name not in names:
        raise InputError(f'there is no {what} "{name}".{suggest(name, names)}')
    return name


def _course(table: _VirtualTable) -> Course | None:
    if table.model is None:
        if table.programme or table.hold:
            raise InputError(f"programme and hold need a model: one of {', '.join(MODELS)}.")
        return None
    model = MODELS[known(table.model, MODELS, "model")]
    with at("hold"):
        hold = model.hold if table.hold is None else _seconds(table.hold)
        if hold == 0:
            raise InputError("it must be above zero.")
    programme, point = [], model.programme[0]
    for number, changes in enumerate(table.programme or (), 1):
        point = dict(point)
        with at(f"programme, point {number}"):
            for name, text in changes.items():
                point[name] = level(text, parse_unit(model.set_points[known(name, model.set_points, "set point")].unit))
                model.check(name, point[name])
        programme.append(point)
    return Course(model, programme or model.programme, hold)


def _reads(table: _VirtualTable, rig: Rig, model: RigModel | None) -> dict[str, str | float]:
    quantities = model.quantities if model else {}
    reads: dict[str, str | float] = {}
    for channel, what in ({name: name for name in rig.chains if model} | table.reads).items():
        with at("reads"):
            unit = rig.chains[known(channel, rig.chains, "channel")].unit
        with at(f"reads {channel}"):
            if isinstance(what, str) and what in quantities:
                if parse_unit(quantities[what].unit).dimension != unit.dimension or unit.reference:
                    raise InputError(f'the model gives "{what}" in {quantities[what].unit}, not in "{unit.text}".')
                reads[channel] = what
            elif isinstance(what, str) and (channel not in table.reads or what[:1].isalpha()):
                raise InputError(
                    f'the model has no quantity "{what}". Give a constant with its unit'
                    + (f", or one of {', '.join(quantities)}." if quantities else ", or name a model.")
                )
            else:
                reads[channel] = level(what, unit)
    return reads


def _fault(table: _FaultTable, rig: Rig) -> Fault:
    if table.channel is not None and table.instrument is None:
        where = known(table.channel, rig.chains, "channel")
    elif table.instrument is not None and table.channel is None:
        where = known(table.instrument, rig.instruments, "instrument")
    else:
        raise InputError("give each fault either a channel or an instrument.")
    start, end = _seconds(table.start), math.inf if table.end is None else _seconds(table.end)
    if end <= start:
        raise InputError("end must come after start.")
    return Fault(where, table.kind, start, end)


def _seconds(text: str) -> float:
    constant = parse_constant(text)
    constant.unit.require("time")
    if not 0 <= constant.si <= 1e7:
        raise InputError(f'"{text}" must lie between zero and 10,000,000 s.')
    return constant.si
