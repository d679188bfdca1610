"""An output of a rig: where its set point goes, which values may go there, and its watchdog."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from labhx.core.errors import InputError, at
from labhx.instruments.protocol import OutputDriver
from labhx.units import Unit

_SLACK = 1e-11
"""Relative. Covers the rounding of a change of unit, so that a limit itself can be written."""


class Step(NamedTuple):
    """A setting of a watchdog, which is written and confirmed as a set point is. `keys` are the driver's own."""

    keys: Any
    number: float


@dataclass(frozen=True)
class Watchdog:
    """A device's own watchdog, with the settings that arm it and those that disarm it."""

    seconds: float
    """The device trips after a silence of this length."""
    arm: tuple[Step, ...]
    disarm: tuple[Step, ...]
    fed_by_writing: bool
    """Whether only a set point feeds it. Otherwise the read-back does."""


@dataclass(frozen=True)
class Output:
    """`low`, `high` and `safe` are in SI. Numbers are sent in `unit`."""

    name: str
    driver_name: str
    driver_class: type[OutputDriver]
    settings: Any
    keys: Any
    unit: Unit
    low: float
    high: float
    safe: float
    watchdog: Watchdog | None = None

    def __post_init__(self) -> None:
        if not self.low < self.high:
            raise InputError("low must be below high.")
        for key in ("low", "high", "safe"):
            with at(key):
                self._rounded(getattr(self, key))
        if not math.isclose(self.safe_number, self.unit.from_si(self.safe), rel_tol=1e-6, abs_tol=1e-9):
            raise InputError(f"safe would be sent as {self.safe_number:g}. Give a value that it can send exactly.")
        self.driver()

    def driver(self, settings: Any = None) -> OutputDriver:
        """A driver that is not yet connected. `settings` replaces the file's, to point it at a virtual server."""
        span = (self.high - self.low) / self.unit.scale
        return self.driver_class(self.settings if settings is None else settings, self.keys, span)

    def step_driver(self, step: Step, settings: Any) -> OutputDriver:
        """A driver for one of the watchdog's settings."""
        return self.driver_class(settings, step.keys, abs(step.number))

    @property
    def watchdog_keys(self) -> list[Any]:
        """The keys of each setting that the watchdog writes."""
        return [step.keys for step in (*self.watchdog.arm, *self.watchdog.disarm)] if self.watchdog else []

    @property
    def safe_number(self) -> float:
        return self._rounded(self.safe)

    def number(self, si: float) -> float:
        """What is sent for a set point. InputError if it lies outside the limits, before or after rounding."""
        limits = f"outside the limits of {self.name}, {self.text(self.low)} to {self.text(self.high)}."
        if not self._allows(si):
            raise InputError(f"{self.text(si)} is {limits}")
        number = self._rounded(si)
        if not self._allows(sent := self.unit.to_si(number)):
            raise InputError(f"{self.text(si)} would be sent as {self.text(sent)}, which is {limits}")
        return number

    def text(self, si: float) -> str:
        return f"{self.unit.from_si(si):.9g} {self.unit.text}".strip()

    def _allows(self, si: float) -> bool:
        return self.low - _SLACK * abs(self.low) <= si <= self.high + _SLACK * abs(self.high)

    def _rounded(self, si: float) -> float:
        return float(self.keys.rounded(*map(self.unit.from_si, (si, self.low, self.high))))
