"""What a driver is: a `Driver` reads an instrument, and its `OutputDriver` writes a set point.

A driver in any file under `labhx/instruments` is found by its `name`. Another package adds one by an entry point in
the group `labhx.drivers`, which names a `Driver`, or an `OutputDriver` for a device that has nothing to read.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pydantic import Field

from labhx.core.arrays import Array
from labhx.core.signals import Signal, Statuses
from labhx.files.tomlfile import Strict
from labhx.instruments.clock import Clock


class InstrumentError(Exception):
    """An instrument cannot be reached, or refuses. The message says what to do; the recorder adds its name."""


class SamplesLostError(InstrumentError):
    """The instrument's buffer overflowed."""


class OtherValueError(InstrumentError):
    """The instrument answers, but does not hold the set point that it was sent."""


class LinkSettings(Strict):
    """The keys that say how a device is reached. The `Settings` of every output begin with these."""

    address: str = Field(max_length=200)
    """Where the device is. While a sweep writes to it, no other sweep on this computer can."""
    timeout: float = Field(default=2.0, gt=0, le=120)
    """The seconds that the device has for each answer."""

    @property
    def exchange_seconds(self) -> float:
        """The longest that one request takes. labhx gives up on a write after several times this."""
        return self.timeout


class SetPointKeys(Strict):
    """The keys that say which set point of a device is meant. An output's driver adds its own."""

    tolerance: float | None = Field(default=None, ge=0)
    """How far the set point that is read back may differ, in the output's unit; by default 0.1 % of its range."""

    def rounded(self, number: float, low: float, high: float) -> float:
        """The number that the instrument would get. labhx checks this one against the limits `low` and `high`."""
        return float(f"{number:.12G}")


class OutputDriver(ABC):
    """One set point of a device. labhx itself checks the limits, repeats a failed write, and sends the safe value.

    The constructor only checks its arguments, and raises InputError. Every other call ends within a bounded time,
    and raises nothing but InstrumentError. Numbers are in the unit that the rig file gives the output.
    """

    Settings: ClassVar[type[LinkSettings]] = LinkSettings
    """The link's keys in `[outputs.NAME]`. An output that names an instrument takes them from it."""
    Keys: ClassVar[type[SetPointKeys]] = SetPointKeys
    """The set point's keys in `[outputs.NAME]`, and in each step of its watchdog."""

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        """`span` is the distance between the output's limits."""
        self.settings, self.keys, self.span = settings, keys, span

    @abstractmethod
    def open(self) -> None:
        """Connect, and change nothing."""

    @abstractmethod
    def write(self, number: float) -> None:
        """Send the set point, and return once the instrument has confirmed it."""

    @abstractmethod
    def check(self, number: float | None) -> None:
        """Ask for the set point, and raise OtherValueError unless it `agrees` with `number`."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the instrument, whatever state it is in."""

    def agrees(self, found: float, number: float | None) -> bool:
        """Whether `found` is `number`, within the tolerance. Any value agrees with None."""
        if number is None:
            return True
        tolerance = self.span / 1000 if self.keys.tolerance is None else self.keys.tolerance
        return abs(found - number) <= tolerance + 1e-12 * abs(number)


@dataclass(frozen=True)
class Request:
    """One channel to read. `input` holds the driver's own keys of the channel's table, as its `Input` model."""

    name: str
    signal: Signal
    input: Any


class Block(NamedTuple):
    """Samples in the order of the requests. `values` and `status` have the shape (channel, sample)."""

    times: Array
    """On the run's clock."""
    values: Array
    status: Statuses


class Driver(ABC):
    """One instrument. One thread calls `open`, then `read` again and again; after any error, `close` and `open`.

    The constructor only checks its arguments, and raises InputError. Every other call ends within a bounded time,
    and raises nothing but InstrumentError.
    """

    name: ClassVar[str]
    """What a rig file gives as `driver`. A driver of another package has the name of its entry point instead."""
    Settings: ClassVar[type[Strict]]
    """The driver's own keys in `[instruments.NAME]`."""
    Input: ClassVar[type[Strict]]
    """The driver's own keys in `[channels.NAME]`."""
    output_driver: ClassVar[type[OutputDriver] | None] = None
    """What writes this instrument's set points, if it has any."""
    clocked: ClassVar[bool] = False
    """Whether the instrument times its samples itself. If not, the recorder calls `read` at `rate`."""
    warning = ""
    """What the constructor has to tell the user, as when it has lowered `rate` to what the instrument can do."""

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        self.settings, self.requests, self.rate, self.clock = settings, requests, rate, clock

    @abstractmethod
    def open(self) -> str:
        """Connect and configure. Returns what the instrument says it is."""

    @abstractmethod
    def read(self) -> Block:
        """One scan; or, if `clocked`, all samples since the last call, without waiting for more."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the instrument, whatever state it is in."""
