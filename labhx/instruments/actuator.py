"""What an output's driver is: the only code that sends an instrument anything but a measurement."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pydantic import Field

from labhx.files.tomlfile import Strict
from labhx.instruments.protocol import InstrumentError


class OtherValueError(InstrumentError):
    """The instrument answers, but does not hold the set point that it was sent."""


class SetPointKeys(Strict):
    tolerance: float | None = Field(default=None, ge=0)

    @abstractmethod
    def rounded(self, number: float, low: float, high: float) -> float:
        """The number that the instrument would get."""


class Actuator(ABC):
    """One set point. Every call ends in bounded time, and raises only InstrumentError."""

    Settings: ClassVar[type[Strict]]
    """The link's keys in `[outputs.NAME]`."""
    Keys: ClassVar[type[SetPointKeys]]

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        """`span` is the distance between the limits, in the unit that is sent."""
        self.settings, self.keys, self.span = settings, keys, span

    @abstractmethod
    def open(self) -> None:
        """Connect, and change nothing."""

    @abstractmethod
    def write(self, number: float) -> None:
        """Returns once the instrument has confirmed the number."""

    @abstractmethod
    def check(self, number: float | None) -> None:
        """Ask for the set point, which must be `number`. With None, any will do."""

    @abstractmethod
    def close(self) -> None: ...

    def agrees(self, found: float, number: float | None) -> bool:
        if number is None:
            return True
        tolerance = self.span / 1000 if self.keys.tolerance is None else self.keys.tolerance
        return abs(found - number) <= tolerance + 1e-12 * abs(number)
