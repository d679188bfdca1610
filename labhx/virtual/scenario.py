"""The `[virtual]` table of a rig file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pydantic import Field

from labhx.acquisition.rig import Rig, level
from labhx.core.errors import InputError, at, suggest
from labhx.files.tomlfile import Strict, validate
from labhx.units import Unit, parse_constant, parse_unit
from labhx.virtual.course import Course
from labhx.virtual.models import MODELS, RigModel
from labhx.virtual.models.model import Flaws

MOST_POINTS = 500
MISREADINGS = ("offset", "gain", "drift")
"""The faults with which a sensor goes on reading, but wrongly."""
_FLAW_KEYS = {
    "heat_loss": ("conductance", "W/K", 1e4),
    "axial_conductance": ("conductance", "W/K", 1e4),
    "fouling": ("thermal resistance", "K/W", 1.0),
}
"""Each key's kind of unit, its SI unit, and its largest value."""


class _FaultTable(Strict):
    kind: str
    """For a channel "open", "frozen", "offset", "gain" or "drift". For an instrument "silent" or "dead"; also "late"
    or "garbled" on a SCPI, Modbus or line instrument, and "overflow" on an NI device."""
    size: str | None = None
    """How much the channel reads too high: a difference such as "0.5 K" for an "offset", a share such as "4 %" for a
    "gain", and for a "drift" the difference that each hour adds."""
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
    settling: str | None = None
    """The time constant with which all temperatures follow a change; by default the model's own, 8 to 12 s."""
    heat_loss: str | None = None
    """A two-stream exchanger's conductance to the room, as in "25 W/K"."""
    outer: Literal["hot", "cold", "both"] = "both"
    """The stream that loses that heat. With "both", each has half of the conductance."""
    axial_conductance: str | None = None
    """The λ·section/length with which a two-stream exchanger's wall conducts along the flow, as in "0.6 W/K"."""
    fouling: str | None = None
    """The resistance that a two-stream exchanger's wall gains, as in "4e-5 K/W"."""
    fouling_start: str = "0 s"
    """The time of the run at which that resistance begins to grow, evenly."""
    fouling_end: str | None = None
    """The time at which it is reached; by default the end of the programme."""


class _Holder(Strict):
    virtual: _VirtualTable


class Fault(NamedTuple):
    """A fault of the channel or instrument `where`, between two times on the run's clock."""

    where: str
    kind: str
    start: float
    end: float = math.inf
    size: float = 0.0
    """Of one of `MISREADINGS`, in SI. That of a drift is per second."""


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
        for key in ("programme", "hold", "settling", *_FLAW_KEYS, "outer", "fouling_start", "fouling_end"):
            if key in table.model_fields_set:
                raise InputError(f"{key} needs a model: one of {', '.join(MODELS)}.")
        return None
    model = MODELS[known(table.model, MODELS, "model")]
    hold, settling = _duration(table, "hold") or model.hold, _duration(table, "settling")
    programme, point = [], model.programme[0]
    for number, changes in enumerate(table.programme or (), 1):
        point = dict(point)
        with at(f"programme, point {number}"):
            for name, text in changes.items():
                point[name] = level(text, parse_unit(model.set_points[known(name, model.set_points, "set point")].unit))
                model.check(name, point[name])
        programme.append(point)
    points = programme or model.programme
    end = _duration(table, "fouling_end") or hold * len(points)
    with at("fouling_start"):
        if (start := _seconds(table.fouling_start)) >= end:
            raise InputError(f"it must come before the fouling ends, at {end:g} s.")
    return Course(model, points, hold, _flaws(table, model), (start, end), settling)


def _duration(table: _VirtualTable, key: str) -> float | None:
    if (text := getattr(table, key)) is None:
        return None
    with at(key):
        if not (seconds := _seconds(text)):
            raise InputError("it must be above zero.")
    return seconds


def _flaws(table: _VirtualTable, model: RigModel) -> Flaws:
    for key, needed in (("outer", "heat_loss"), ("fouling_start", "fouling"), ("fouling_end", "fouling")):
        if key in table.model_fields_set and getattr(table, needed) is None:
            raise InputError(f"{key} has no effect without {needed}. Add that, or leave out {key}.")
    sizes = dict.fromkeys(_FLAW_KEYS, 0.0)
    for key, (kind, unit, most) in _FLAW_KEYS.items():
        if (text := getattr(table, key)) is None:
            continue
        with at(key):
            if not model.takes_flaws:
                others = " or ".join(name for name in MODELS if MODELS[name].takes_flaws)
                raise InputError(f'the model "{model.name}" has no two-stream exchanger. Use {others}.')
            constant = parse_constant(text)
            constant.unit.require(kind)
            if not 0 <= constant.si <= most:
                raise InputError(f'"{text}" must lie between zero and {most:g} {unit}.')
            sizes[key] = constant.si
    loss, hot_share = sizes["heat_loss"], {"hot": 1.0, "both": 0.5, "cold": 0.0}[table.outer]
    return Flaws(loss * hot_share, loss * (1 - hot_share), sizes["axial_conductance"], sizes["fouling"])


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
    if table.channel is None or table.kind not in MISREADINGS:
        if table.size is not None:
            raise InputError(f'"{table.kind}" takes no size. Only a channel\'s "offset", "gain" and "drift" do.')
        return Fault(where, table.kind, start, end)
    with at(f"{table.kind} of {where}"):
        return Fault(where, table.kind, start, end, _size(table, rig.chains[where].unit))


def _size(table: _FaultTable, unit: Unit) -> float:
    if table.kind == "gain" and unit.is_kind("temperature"):
        raise InputError('a thermometer has no gain here. Give it an "offset" or a "drift".')
    constant = None if table.size is None else parse_constant(table.size)
    if constant is None or constant.unit.dimension != (() if table.kind == "gain" else unit.dimension):
        example = "4 %" if table.kind == "gain" else f"0.5 {'K' if unit.is_kind('temperature') else unit.text}"
        raise InputError(f'give its size like this: size = "{example}".')
    return constant.reading * constant.unit.scale / (3600 if table.kind == "drift" else 1)


def _seconds(text: str) -> float:
    constant = parse_constant(text)
    constant.unit.require("time")
    if not 0 <= constant.si <= 1e7:
        raise InputError(f'"{text}" must lie between zero and 10,000,000 s.')
    return constant.si
