"""A device's own watchdog: the settings that arm it, and those that disarm it."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Step(NamedTuple):
    """A number that is written and confirmed as a set point is. `keys` are the output driver's own."""

    keys: Any
    number: float


@dataclass(frozen=True)
class Watchdog:
    seconds: float
    """Of silence, after which the device trips."""
    arm: tuple[Step, ...]
    disarm: tuple[Step, ...]
    fed_by_writing: bool
    """Whether only a set point feeds it. Otherwise the read-back does."""
