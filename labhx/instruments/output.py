"""An output of a rig: where its set point goes, and which values may go there."""

import math
from dataclasses import dataclass
from typing import Any

from labhx.core.errors import InputError, at
from labhx.instruments.actuators import ACTUATORS, Actuator
from labhx.instruments.watchdog import Step, Watchdog
from labhx.units import Unit

_SLACK = 1e-11
"""Relative. Covers the rounding of a change of unit, so that a limit itself can be written."""


@dataclass(frozen=True)
class Output:
    """`low`, `high` and `safe` are in SI. Numbers are sent in `unit`."""

    name: str
    driver_name: str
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
        self.actuator()

    def actuator(self, settings: Any = None) -> Actuator:
        """Not yet connected. `settings` replaces the file's, to point it at a virtual server."""
        span = (self.high - self.low) / self.unit.scale
        return ACTUATORS[self.driver_name](self.settings if settings is None else settings, self.keys, span)

    def step_actuator(self, step: Step, settings: Any) -> Actuator:
        """For one of the watchdog's settings."""
        return ACTUATORS[self.driver_name](settings, step.keys, abs(step.number))

    @property
    def watchdog_keys(self) -> list[Any]:
        """Those of each setting that the watchdog writes."""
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
