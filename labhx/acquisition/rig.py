"""The rig file: instruments, channels with their sensors, alarms, outputs, and what counts as steady."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ConfigDict, Field, create_model

from labhx.campaign.data_schema import SteadyTable
from labhx.campaign.log_search import parse_tolerance
from labhx.errors import InputError, at, suggest
from labhx.instruments.actuators import ACTUATORS
from labhx.instruments.clock import Clock
from labhx.instruments.output import Output, sole_line
from labhx.instruments.protocol import Driver, Request
from labhx.instruments.registry import find_driver
from labhx.sensors import Certificates, Chain, Sensing, build_chains
from labhx.steady import Tolerance
from labhx.storage.tomlfile import Strict, read_toml, validate
from labhx.units import Unit, parse_constant, parse_unit

MOST_CHANNELS = 2000
MOST_OUTPUTS = 32
MOST_VALUES_A_SECOND = 5e6
_Table = TypeVar("_Table", bound=Strict)


class AlarmTable(Strict):
    low: str | float | None = None
    high: str | float | None = None


class _InstrumentKeys(Strict):
    driver: str
    rate: str = "1 Hz"


class _ChannelKeys(Sensing):
    instrument: str
    alarm: AlarmTable | None = None
    zero_limit: str | None = None


class _OutputKeys(Strict):
    driver: str
    instrument: str | None = None
    unit: str
    low: str | float
    high: str | float
    safe: str | float


class _Open(Strict):
    """A table whose other keys depend on the driver."""

    model_config = ConfigDict(extra="allow")


class _OpenInstrument(_Open):
    driver: str


class _OpenChannel(_Open):
    instrument: str


class _OpenOutput(_OpenInstrument):
    instrument: str | None = None


class RigFile(Strict):
    title: str = ""
    calibrations: str | None = None
    campaign: str | None = None
    instruments: dict[str, _OpenInstrument] = Field(min_length=1)
    channels: dict[str, _OpenChannel] = Field(min_length=1, max_length=MOST_CHANNELS)
    steady: SteadyTable | None = None
    virtual: dict[str, Any] = Field(default_factory=dict)
    outputs: dict[str, _OpenOutput] = Field(default_factory=dict, max_length=MOST_OUTPUTS)
    sweep: dict[str, Any] = Field(default_factory=dict)


class Limits(NamedTuple):
    """An alarm's limits in SI; infinite where there is none."""

    low: float
    high: float


@dataclass(frozen=True)
class Instrument:
    name: str
    driver_name: str
    settings: Any
    rate: float
    requests: tuple[Request, ...]

    def driver(self, clock: Clock, settings: Any = None) -> Driver:
        """A driver that is not yet connected. `settings` replaces the file's, to point it at a virtual server."""
        return find_driver(self.driver_name)(settings or self.settings, self.requests, self.rate, clock)


@dataclass(frozen=True)
class Rig:
    """A checked rig file. `chains` has a cold junction before its thermocouples; `sensing` has the file's order."""

    path: Path
    content: bytes
    title: str
    instruments: Mapping[str, Instrument]
    sensing: Mapping[str, Sensing]
    chains: Mapping[str, Chain]
    alarms: Mapping[str, Limits]
    zero_limits: Mapping[str, float]
    steady: SteadyTable | None
    window: float | None
    tolerances: Mapping[str, Tolerance]
    calibrations: Path | None
    campaign: Path | None
    virtual: Mapping[str, Any]
    outputs: Mapping[str, Output]
    sweep: Mapping[str, Any]

    @property
    def warnings(self) -> list[str]:
        return [warning for chain in self.chains.values() for warning in chain.warnings]

    def instrument_of(self, channel: str) -> Instrument:
        return next(one for one in self.instruments.values() if any(r.name == channel for r in one.requests))


def load_rig(path: Path | str) -> Rig:
    """Read and check a rig file, without touching any instrument. An InputError has a line for each problem."""
    path = Path(path)
    content = read_toml(path)
    file = validate(content, RigFile, path)
    problems: list[str] = []
    instruments, channels = _tables(content, file, path, problems)
    _raise(problems)
    with at(path.name):
        folder = _beside(path, "calibrations", file.calibrations, Path.is_dir)
        campaign = _beside(path, "campaign", file.campaign, Path.is_file)
        sensing = {name: _part(Sensing, table) for name, table in channels.items()}
        chains = build_chains(sensing, Certificates([folder] if folder else []), datetime.now(UTC))
    built, alarms, zero_limits, window = {}, {}, {}, None
    tolerances: dict[str, Tolerance] = {}
    for name, table in instruments.items():
        with _collect(problems, f"{path.name}: [instruments.{name}]"):
            built[name] = _instrument(name, table, channels, chains)
    for name, table in channels.items():
        with _collect(problems, f"{path.name}: [channels.{name}]"):
            if table.alarm is not None:
                alarms[name] = _limits(table.alarm, chains[name].unit)
            if table.zero_limit is not None:
                with at("zero_limit"):
                    zero_limits[name] = _difference(table.zero_limit, chains[name].unit)
    if file.steady is not None:
        with _collect(problems, f"{path.name}: [steady]"):
            window, tolerances = _steadiness(file.steady, chains)
    outputs = _outputs(content, file, instruments, path, problems)
    _raise(problems)
    title = file.title or path.stem
    parts = built, sensing, chains, alarms, zero_limits, file.steady, window, tolerances
    return Rig(path, path.read_bytes(), title, *parts, folder, campaign, file.virtual, outputs, file.sweep)


def _checked(path: Path, section: str, name: str, table: dict[str, Any], *bases: type[Strict]) -> Any:
    model = create_model("Table", __base__=bases)
    holder = create_model("Rig", __base__=Strict, **{section: (dict[str, model], ...)})  # type: ignore[call-overload,valid-type]
    try:
        return getattr(validate({section: {name: table}}, holder, path), section)[name]
    except InputError as error:
        raise InputError(str(error).replace(f"[{section}] {name}", f"[{section}.{name}]")) from None


def _tables(content: dict[str, Any], file: RigFile, path: Path, problems: list[str]) -> tuple[dict[str, Any], ...]:
    """Each instrument and channel, validated with the keys of its driver."""

    def checked(section: str, name: str, *bases: type[Strict]) -> Any:
        return _checked(path, section, name, content[section][name], *bases)

    drivers: dict[str, type[Driver]] = {}
    instruments, channels = {}, {}
    for name, instrument in file.instruments.items():
        with _collect(problems, f"{path.name}: [instruments.{name}]"):
            if not re.fullmatch(r"[\w-]{1,40}", name) or name.casefold() in map(str.casefold, drivers):
                raise InputError("name it with up to 40 letters, digits, _ and -, unlike any other instrument.")
            drivers[name] = find_driver(instrument.driver)
        if name in drivers:
            with _collect(problems):
                instruments[name] = checked("instruments", name, _InstrumentKeys, drivers[name].Settings)
    for name, channel in file.channels.items():
        with _collect(problems, f"{path.name}: [channels.{name}]"):
            if not name.strip() or not name.isprintable() or len(name) > 100 or name.casefold() == "time":
                raise InputError('give it a name of up to 100 printable characters, other than "time".')
            if channel.instrument not in file.instruments:
                hint = suggest(channel.instrument, file.instruments)
                raise InputError(f'instrument is "{channel.instrument}", which the rig does not have.{hint}')
        if channel.instrument in drivers:
            with _collect(problems):
                channels[name] = checked("channels", name, _ChannelKeys, drivers[channel.instrument].Input)
    return instruments, channels


def _outputs(
    content: dict[str, Any], file: RigFile, instruments: Mapping[str, Any], path: Path, problems: list[str]
) -> dict[str, Output]:
    outputs = {}
    users = {sole_line(table): f"[instruments.{name}]" for name, table in instruments.items()}
    for name, head in file.outputs.items():
        place = f"[outputs.{name}]"
        with _collect(problems):
            with at(f"{path.name}: {place}"):
                if not re.fullmatch(r"[\w-]{1,40}", name):
                    raise InputError("name it with up to 40 letters, digits, _ and -.")
                if head.driver not in ACTUATORS:
                    raise InputError(f'no output has the driver "{head.driver}".{suggest(head.driver, ACTUATORS)}')
                keys = _link_keys(head, content["instruments"]) | content["outputs"][name]
            kind = ACTUATORS[head.driver]
            table = _checked(path, "outputs", name, keys, _OutputKeys, kind.Settings, kind.Keys)
            with at(f"{path.name}: {place}"):
                if (line := sole_line(table)) and users.setdefault(line, place) != place:
                    raise InputError(
                        f"{users[line]} also uses {table.address}, which cannot be shared. Use a separate port."
                    )
                with at("unit"):
                    unit = parse_unit(table.unit)
                levels = []
                for key in ("low", "high", "safe"):
                    with at(key):
                        levels.append(level(getattr(table, key), unit, "an output"))
                parts = _part(kind.Settings, table), _part(kind.Keys, table)
                outputs[name] = Output(name, head.driver, *parts, unit, *levels)
    return outputs


def _link_keys(head: _OpenOutput, instruments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that an output takes from the instrument that it names."""
    if head.instrument is None:
        return {}
    if head.instrument not in instruments:
        hint = suggest(head.instrument, instruments)
        raise InputError(f'instrument is "{head.instrument}", which the rig does not have.{hint}')
    table = instruments[head.instrument]
    if table["driver"] != head.driver:
        raise InputError(f'"{head.instrument}" does not have the driver "{head.driver}". Give the output an address.')
    return {key: value for key, value in table.items() if key in ACTUATORS[head.driver].Settings.model_fields}


def _part(model: type[_Table], table: Strict) -> _Table:
    """The keys of an already validated `table` that belong to `model`."""
    own = model.model_fields
    return model.model_construct(table.model_fields_set & set(own), **{key: getattr(table, key) for key in own})


def _instrument(name: str, table: Any, channels: Mapping[str, Any], chains: Mapping[str, Chain]) -> Instrument:
    driver = find_driver(table.driver)
    own = [channel for channel, keys in channels.items() if keys.instrument == name]
    if not own:
        raise InputError("no channel uses it. Add one, or remove the instrument.")
    with at("rate"):
        constant = parse_constant(table.rate)
        kind = constant.unit.require("frequency", "time")
        if constant.si <= 0:
            raise InputError("it must be above zero.")
        rate = constant.si if kind == "frequency" else 1 / constant.si
        if rate * len(own) > MOST_VALUES_A_SECOND:
            raise InputError(f"an instrument may give at most {MOST_VALUES_A_SECOND:.0f} values a second.")
    requests = tuple(Request(one, chains[one].signal, _part(driver.Input, channels[one])) for one in own)
    instrument = Instrument(name, table.driver, _part(driver.Settings, table), rate, requests)
    instrument.driver(Clock())
    return instrument


def level(spec: str | float, unit: Unit, what: str = "a channel") -> float:
    """A value of a channel that reads in `unit`, in SI."""
    constant = parse_constant(spec)
    if constant.unit.kind != unit.kind or (constant.unit.gauge, constant.unit.reference) != (
        unit.gauge,
        unit.reference,
    ):
        raise InputError(f'"{spec}" does not suit {what} in "{unit.text}". Give it in that unit.')
    return constant.si


def _difference(spec: str, unit: Unit) -> float:
    tolerance = parse_tolerance(spec, unit)
    if tolerance.relative or unit.is_kind("temperature"):
        raise InputError('give the largest offset of a cell that can read zero, as in "20 Pa".')
    return tolerance.absolute * unit.scale


def _limits(table: AlarmTable, unit: Unit) -> Limits:
    with at("alarm"):
        low = -math.inf if table.low is None else level(table.low, unit)
        high = math.inf if table.high is None else level(table.high, unit)
        if low >= high:
            raise InputError("low must be below high.")
    return Limits(low, high)


def _steadiness(table: SteadyTable, chains: Mapping[str, Chain]) -> tuple[float, dict[str, Tolerance]]:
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


def _beside(path: Path, key: str, name: str | None, exists: Any) -> Path | None:
    if name is None:
        return None
    if not exists(found := path.parent / name.replace("\\", "/")):
        raise InputError(f'{key} names "{name}", which is not there. Paths count from {path.parent.resolve()}.')
    return found


@contextmanager
def _collect(problems: list[str], place: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += [f"{place}: {line}" if place else line for line in str(error).splitlines()]


def _raise(problems: list[str]) -> None:
    if problems:
        raise InputError("\n".join(problems[:40]))
