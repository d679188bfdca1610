"""Reading and checking a rig file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from labhx.acquisition.rig.links import link_problems
from labhx.acquisition.rig.outputs import read_outputs
from labhx.acquisition.rig.schema import RigFile, collect, driver_tables, part
from labhx.acquisition.rig.values import Limits, alarm_limits, steadiness, zero_limit
from labhx.campaign.schema.data import SteadyTable
from labhx.core.errors import InputError, at
from labhx.core.findings import Finding, FindingKind
from labhx.files.tomlfile import read_toml, validate
from labhx.instruments.catalogue import find_driver
from labhx.instruments.clock import Clock
from labhx.instruments.output import Output
from labhx.instruments.protocol import Driver, Request
from labhx.sensors import Certificates, Chain, Sensing, build_chains
from labhx.steady import Tolerance
from labhx.units import parse_constant

MOST_VALUES_A_SECOND = 5e6

INSTRUMENT_LIMIT = FindingKind(
    "instrument-limit",
    "An instrument cannot do all that the rig file asks of it, so its driver has changed a setting such as the rate.",
    "Change the instrument's keys to what it can do, or share its channels between several instruments.",
    "low",
)
SAFE_ABOVE_HIGH = FindingKind(
    "safe-above-high",
    "An output's safe value lies above its upper limit. That suits a cooling valve, but is dangerous for a heater.",
    "Check the output's `safe` in the rig file.",
    "high",
)
NO_ALARM = FindingKind(
    "no-alarm",
    "A sweep runs on a rig in which no channel has an alarm, so nothing aborts it when something overheats or fails.",
    "Give an `alarm` to the channels that show danger, such as a heater's temperature and its flow.",
    "high",
)


@dataclass(frozen=True)
class Instrument:
    name: str
    driver_name: str
    driver_class: type[Driver]
    settings: Any
    rate: float
    requests: tuple[Request, ...]
    warning: str = ""

    def driver(self, clock: Clock, settings: Any = None) -> Driver:
        """A driver that is not yet connected. `settings` replaces the file's, to point it at a virtual server."""
        return self.driver_class(settings or self.settings, self.requests, self.rate, clock)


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
    def warnings(self) -> list[Finding]:
        found = [warning for chain in self.chains.values() for warning in chain.warnings]
        found += [
            INSTRUMENT_LIMIT.finding(one.warning, remedy="").about(f"[instruments.{name}]")
            for name, one in self.instruments.items()
            if one.warning
        ]
        return list(dict.fromkeys(found))

    @property
    def sweep_warnings(self) -> list[Finding]:
        found = []
        for name, output in self.outputs.items():
            if output.safe > output.high and not math.isclose(output.safe, output.high):
                text = (
                    f"safe, {output.text(output.safe)}, is above high, {output.text(output.high)}, and is written at "
                    "the end of every sweep. That suits a cooling valve; for a heater, correct it."
                )
                found.append(SAFE_ABOVE_HIGH.finding(text, remedy="").about(f"{self.path.name}: [outputs.{name}]"))
        return found

    @property
    def alarm_warnings(self) -> list[Finding]:
        """What to say as a sweep begins."""
        text = "no channel has an alarm, so nothing but you will abort this sweep."
        return [] if self.alarms else [NO_ALARM.finding(text)]

    def instrument_of(self, channel: str) -> Instrument:
        return next(one for one in self.instruments.values() if any(r.name == channel for r in one.requests))


def load_rig(path: Path | str) -> Rig:
    """Read and check a rig file, without touching any instrument. An InputError has a line for each problem."""
    path = Path(path)
    content = read_toml(path)
    file = validate(content, RigFile, path)
    problems: list[str] = []
    instruments, channels = driver_tables(content, file, path, problems)
    _raise(problems)
    with at(path.name):
        folder = _beside(path, "calibrations", file.calibrations, Path.is_dir)
        campaign = _beside(path, "campaign", file.campaign, Path.is_file)
        sensing = {name: part(Sensing, table) for name, table in channels.items()}
        chains = build_chains(sensing, Certificates([folder] if folder else []), datetime.now(UTC))
    built, alarms, zero_limits, window = {}, {}, {}, None
    tolerances: dict[str, Tolerance] = {}
    for name, table in instruments.items():
        with collect(problems, f"{path.name}: [instruments.{name}]"):
            built[name] = _instrument(name, table, channels, chains)
    for name, table in channels.items():
        with collect(problems, f"{path.name}: [channels.{name}]"):
            if table.alarm is not None:
                alarms[name] = alarm_limits(table.alarm, chains[name].unit)
            if table.zero_limit is not None:
                with at("zero_limit"):
                    zero_limits[name] = zero_limit(table.zero_limit, chains[name].unit)
    if file.steady is not None:
        with collect(problems, f"{path.name}: [steady]"):
            window, tolerances = steadiness(file.steady, chains)
    outputs = read_outputs(content, file, path, problems)
    users = {f"[instruments.{name}]": one.settings for name, one in built.items()}
    users |= {f"[outputs.{name}]": one.settings for name, one in outputs.items()}
    problems += [f"{path.name}: {problem}" for problem in link_problems(users)]
    _raise(problems)
    title = file.title or path.stem
    parts = built, sensing, chains, alarms, zero_limits, file.steady, window, tolerances
    return Rig(path, path.read_bytes(), title, *parts, folder, campaign, file.virtual, outputs, file.sweep)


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
    requests = tuple(Request(one, chains[one].signal, part(driver.Input, channels[one])) for one in own)
    instrument = Instrument(name, table.driver, driver, part(driver.Settings, table), rate, requests)
    checked = instrument.driver(Clock())
    return replace(instrument, rate=checked.rate, warning=checked.warning)


def _beside(path: Path, key: str, name: str | None, exists: Callable[[Path], bool]) -> Path | None:
    if name is None:
        return None
    if not exists(found := path.parent / name.replace("\\", "/")):
        raise InputError(f'{key} names "{name}", which is not there. Paths count from {path.parent.resolve()}.')
    return found


def _raise(problems: list[str]) -> None:
    if problems:
        raise InputError("\n".join(problems[:40]))
