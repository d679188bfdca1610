"""What stands between a simulated rig and the servers that pose as its instruments."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Protocol

from labhx.core.arrays import Array
from labhx.instruments.clock import Clock
from labhx.instruments.output import Output
from labhx.instruments.protocol import Request

Take = Callable[[float], None]
"""Gets each set point that arrives at an output's server, in SI."""


class Bench(Protocol):
    """The signals at the instruments' terminals. Servers call it from their own threads."""

    clock: Clock

    def signal(self, channel: str, times: Array) -> Array:
        """The raw signal that the channel's request asks for, at `times` on the clock. An open circuit is +inf."""
        ...


@dataclass
class Server:
    """A running server. `settings` are the instrument's, with the address changed to the server's."""

    settings: Any
    faults: set[str] = field(default_factory=set)
    """Switched on and off while it runs. Every server knows "silent" (no answers) and "dead" (no connections).

    That of an output also knows "refuse" (a write gets an error) and "ignore" (it is acknowledged, but has no effect).
    """


@dataclass(frozen=True)
class VirtualInstrument:
    """The servers that pose as the devices of the driver `name`.

    One in a file or folder of `labhx/virtual/servers` is found by its presence. Another package adds one by an entry
    point in the group `labhx.virtual_instruments`.
    """

    name: str
    serve: Callable[[Any, Sequence[Request], Bench], AbstractContextManager[Server]] | None = None
    """Runs a server for an instrument, given its settings and its channels."""
    serve_output: Callable[[Output, Bench, Take], AbstractContextManager[Server]] | None = None
    faults: tuple[str, ...] = ("silent", "dead", "late", "garbled")
    """The faults that a rig file can schedule."""
