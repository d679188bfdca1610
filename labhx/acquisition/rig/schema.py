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
    """A reading below this value trips the alarm."""
    high: str | float | None = None
    """A reading above this value trips the alarm."""


class InstrumentKeys(Strict):
    driver: str
    """The name of the driver, which decides the table's other keys."""
    rate: str = "1 Hz"
    """The scans a second, such as "2 Hz", or the time between two scans, such as "5 s"."""


class ChannelKeys(Sensing):
    instrument: str
    """The name of the instrument that reads this channel."""
    alarm: AlarmTable | None = None
    """The limits `low`, `high` or both. A failed or silent sensor trips the alarm too, so `alarm = {}` watches for
    failure alone."""
    zero_limit: str | None = None
    """Lets a Δp cell be zeroed, and is the largest offset that is accepted."""


class WatchdogTable(Strict):
    time: str
    """The silence after which the device trips. It must be at least twice `timeout` and `pause` together."""
    arm: list[dict[str, Any]] = Field(min_length=1, max_length=20)
    """The settings that arm the watchdog, which are written in this order."""
    disarm: list[dict[str, Any]] = Field(max_length=20)
    """The settings that disarm it, in order. An empty list leaves the watchdog on."""
    feed: Literal["read", "write"] = "read"
    """With "read", labhx feeds it by asking for the set point. With "write" it also sends the set point again, for a
    device that counts only those."""


class StepKeys(Strict):
    """One setting of a watchdog. It also has the keys that the output's driver has for a set point."""

    value: str | float
    """The number to write: a bare number, "time" for the watchdog's time in seconds, or "safe" for the output's safe
    value."""


class OutputKeys(Strict):
    driver: str
    """The name of the driver, which decides the table's other keys."""
    instrument: str | None = None
    """An instrument with the same driver, whose keys for the link are taken unless the output gives its own."""
    unit: str
    """The unit in which the number is sent."""
    low: str | float
    """The lower hard limit. A set point below it, before or after rounding, is refused and not sent."""
    high: str | float
    """The upper hard limit. A set point above it, before or after rounding, is refused and not sent."""
    safe: str | float
    """The value that is written whenever a sweep ends. It may lie outside the limits."""
    watchdog: WatchdogTable | None = None
    """The device's own watchdog, which makes it safe if labhx falls silent."""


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
    """The rig's name on displays and in its runs; by default the name of the file."""
    calibrations: str | None = None
    """The folder of the sensors' certificates."""
    campaign: str | None = None
    """The campaign file that processes the rig's runs."""
    instruments: dict[str, _OpenInstrument] = Field(min_length=1)
    """A table for each instrument, under a name of your choice."""
    channels: dict[str, _OpenChannel] = Field(min_length=1, max_length=MOST_CHANNELS)
    """A table for each channel, with its instrument, the driver's keys for the input, and the keys of its sensor."""
    steady: SteadyTable | None = None
    """The `window` and `tolerance` by which the rig is steady, which are also the default for its campaigns."""
    virtual: dict[str, Any] = Field(default_factory=dict)
    """The simulated rig that `--virtual` puts in the place of the real one."""
    outputs: dict[str, OpenOutput] = Field(default_factory=dict, max_length=MOST_OUTPUTS)
    """A table for each set point that a sweep may write."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """The operating points of an unattended sweep."""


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
                instruments[name] = checked("instruments", name, InstrumentKeys, drivers[name].Settings)
    for name, channel in file.channels.items():
        with collect(problems, f"{path.name}: [channels.{name}]"):
            if not name.strip() or not name.isprintable() or len(name) > 100 or name.casefold() == "time":
                raise InputError('give it a name of up to 100 printable characters, other than "time".')
            if channel.instrument not in file.instruments:
                hint = suggest(channel.instrument, file.instruments)
                raise InputError(f'instrument is "{channel.instrument}", which the rig does not have.{hint}')
        if channel.instrument in drivers:
            with collect(problems):
                channels[name] = checked("channels", name, ChannelKeys, drivers[channel.instrument].Input)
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
