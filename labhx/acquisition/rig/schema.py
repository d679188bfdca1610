"""The keys of a rig file, with those that each driver adds."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ConfigDict, Field, create_model

from labhx.campaign.schema.data import SteadyTable
from labhx.core.errors import InputError, suggest
from labhx.files.tomlfile import Strict, validate
from labhx.instruments.catalogue import find_driver
from labhx.instruments.protocol import Driver
from labhx.sensors import Sensing

MOST_CHANNELS = 2000
MOST_OUTPUTS = 32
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


class WatchdogTable(Strict):
    time: str
    arm: list[dict[str, Any]] = Field(min_length=1, max_length=20)
    disarm: list[dict[str, Any]] = Field(max_length=20)
    feed: Literal["read", "write"] = "read"


class StepKeys(Strict):
    """With the keys of a set point of the output's driver."""

    value: str | float


class OutputKeys(Strict):
    driver: str
    instrument: str | None = None
    unit: str
    low: str | float
    high: str | float
    safe: str | float
    watchdog: WatchdogTable | None = None


class _Open(Strict):
    """A table whose other keys depend on the driver."""

    model_config = ConfigDict(extra="allow")


class _OpenInstrument(_Open):
    driver: str


class _OpenChannel(_Open):
    instrument: str


class OpenOutput(_OpenInstrument):
    instrument: str | None = None


class RigFile(Strict):
    title: str = ""
    calibrations: str | None = None
    campaign: str | None = None
    instruments: dict[str, _OpenInstrument] = Field(min_length=1)
    channels: dict[str, _OpenChannel] = Field(min_length=1, max_length=MOST_CHANNELS)
    steady: SteadyTable | None = None
    virtual: dict[str, Any] = Field(default_factory=dict)
    outputs: dict[str, OpenOutput] = Field(default_factory=dict, max_length=MOST_OUTPUTS)
    sweep: dict[str, Any] = Field(default_factory=dict)


def checked_table(path: Path, section: str, name: str, table: dict[str, Any], *bases: type[Strict]) -> Any:
    """The table `[section.name]`, validated with the keys of all `bases`."""
    model = create_model("Table", __base__=bases)
    holder = create_model("Rig", __base__=Strict, **{section: (dict[str, model], ...)})  # type: ignore[call-overload,valid-type]
    try:
        return getattr(validate({section: {name: table}}, holder, path), section)[name]
    except InputError as error:
        raise InputError(str(error).replace(f"[{section}] {name}", f"[{section}.{name}]")) from None


def driver_tables(
    content: dict[str, Any], file: RigFile, path: Path, problems: list[str]
) -> tuple[dict[str, Any], ...]:
    """Each instrument and channel, validated with the keys of its driver."""

    def checked(section: str, name: str, *bases: type[Strict]) -> Any:
        return checked_table(path, section, name, content[section][name], *bases)

    drivers: dict[str, type[Driver]] = {}
    instruments, channels = {}, {}
    for name, instrument in file.instruments.items():
        with collect(problems, f"{path.name}: [instruments.{name}]"):
            if not re.fullmatch(r"[\w-]{1,40}", name) or name.casefold() in map(str.casefold, drivers):
                raise InputError("name it with up to 40 letters, digits, _ and -, unlike any other instrument.")
            drivers[name] = find_driver(instrument.driver)
        if name in drivers:
            with collect(problems):
                instruments[name] = checked("instruments", name, _InstrumentKeys, drivers[name].Settings)
    for name, channel in file.channels.items():
        with collect(problems, f"{path.name}: [channels.{name}]"):
            if not name.strip() or not name.isprintable() or len(name) > 100 or name.casefold() == "time":
                raise InputError('give it a name of up to 100 printable characters, other than "time".')
            if channel.instrument not in file.instruments:
                hint = suggest(channel.instrument, file.instruments)
                raise InputError(f'instrument is "{channel.instrument}", which the rig does not have.{hint}')
        if channel.instrument in drivers:
            with collect(problems):
                channels[name] = checked("channels", name, _ChannelKeys, drivers[channel.instrument].Input)
    return instruments, channels


def part(model: type[_Table], table: Strict) -> _Table:
    """The keys of an already validated `table` that belong to `model`."""
    own = model.model_fields
    return model.model_construct(table.model_fields_set & set(own), **{key: getattr(table, key) for key in own})


@contextmanager
def collect(problems: list[str], place: str = "") -> Iterator[None]:
    """Add the lines of an InputError to `problems`, and go on."""
    try:
        yield
    except InputError as error:
        problems += [f"{place}: {line}" if place else line for line in str(error).splitlines()]
