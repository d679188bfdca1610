"""What a driver is. Another package adds one through the entry point group `labhx.drivers`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from labhx.core.arrays import Array
from labhx.core.signals import Signal, Statuses
from labhx.files.tomlfile import Strict
from labhx.instruments.clock import Clock


class InstrumentError(Exception):
    """An instrument cannot be reached, or refuses. The message says what to do; the recorder adds its name."""


class SamplesLostError(InstrumentError):
    """The instrument's buffer overflowed."""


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

    Settings: ClassVar[type[Strict]]
    """The driver's own keys in `[instruments.NAME]`."""
    Input: ClassVar[type[Strict]]
    """The driver's own keys in `[channels.NAME]`."""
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
