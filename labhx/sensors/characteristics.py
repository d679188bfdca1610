"""How each kind of sensor turns its signal into an indicated value, before any certificate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.signals import Signal, Status
from labhx.sensors import its90, platinum
from labhx.sensors.terms import RECTANGULAR, SensorError
from labhx.units import Unit

ROOM = 298.15
"""Taken for an instrument's terminals, in K, where only a sensitivity depends on it."""


@dataclass(frozen=True)
class Characteristic(ABC):
    """A sensor's nominal characteristic. `unit` is the one in which its values are usually shown."""

    signal: Signal
    unit: Unit

    @abstractmethod
    def indicated(self, raw: Array, junction: Real | None) -> Array:
        """The value in SI; NaN for a signal that the sensor cannot give."""

    @abstractmethod
    def raw(self, indicated: Array, junction: Real | None) -> Array:
        """The inverse of `indicated`."""

    def faults(self, raw: Array) -> list[tuple[Mask, Status]]:
        """The signals that are no valid reading, each with its status. Where several apply, the first counts."""
        return []

    def errors(self, indicated: Array) -> list[SensorError]:
        """The errors of the constants that the rig file gives with an uncertainty."""
        return []

    def tolerance(self, indicated: Array) -> list[SensorError]:
        """The error that the sensor's class allows, if it has one."""
        return []


@dataclass(frozen=True)
class ThermocoupleCharacteristic(Characteristic):
    """E(T) = V + E(T_junction), unless the instrument has done that and sends T."""

    grade: int | None = None
    bath: float | None = None
    """A junction's constant temperature."""
    junction_name: str = ""
    junction_uncertainty: float = 0.0

    def indicated(self, raw: Array, junction: Real | None) -> Array:
        if self.signal.kind == "thermocouple":
            return np.where((raw >= self.signal.low) & (raw <= self.signal.high), raw, np.nan)
        return its90.temperature(self.signal.thermocouple, raw + self._junction_emf(junction))

    def raw(self, indicated: Array, junction: Real | None) -> Array:
        if self.signal.kind == "thermocouple":
            return indicated
        return its90.emf(self.signal.thermocouple, indicated) - self._junction_emf(junction)

    def _junction_emf(self, junction: Real | None) -> Array:
        kelvin = junction if self.bath is None else self.bath
        if kelvin is None:
            raise TypeError("this thermocouple needs its cold junction's temperature")
        return its90.emf(self.signal.thermocouple, kelvin)

    def sensitivity(self, indicated: Array, junction: Real | None) -> Array:
        """∂T/∂T_junction = S(T_junction)/S(T), with S the Seebeck coefficient."""
        kelvin = self.bath or (ROOM if junction is None else junction)
        return its90.seebeck(self.signal.thermocouple, kelvin) / its90.seebeck(self.signal.thermocouple, indicated)

    def errors(self, indicated: Array) -> list[SensorError]:
        if not self.junction_uncertainty:
            return []
        shift = self.junction_uncertainty * self.sensitivity(indicated, None)
        return [SensorError(self.junction_name, shift, kind="instrument")]

    def tolerance(self, indicated: Array) -> list[SensorError]:
        if self.grade is None:
            return []
        bound = its90.tolerance(self.signal.thermocouple, self.grade, indicated)
        return [SensorError(f"class {self.grade}", RECTANGULAR * bound, rectangular=True)]


@dataclass(frozen=True)
class PlatinumCharacteristic(Characteristic):
    """R = R0 W(T) + R_leads."""

    grade: str | None = None
    leads: float = 0.0
    leads_uncertainty: float = 0.0

    def indicated(self, raw: Array, junction: Real | None) -> Array:
        return platinum.temperature((raw - self.leads) / self.signal.r0)

    def raw(self, indicated: Array, junction: Real | None) -> Array:
        return self.signal.r0 * platinum.ratio(indicated) + self.leads

    def faults(self, raw: Array) -> list[tuple[Mask, Status]]:
        return [(raw > 10 * self.signal.r0, Status.OPEN)]

    def errors(self, indicated: Array) -> list[SensorError]:
        if not self.leads_uncertainty:
            return []
        ohms_per_kelvin = self.raw(indicated + 0.5, None) - self.raw(indicated - 0.5, None)
        return [SensorError("leads", -self.leads_uncertainty / ohms_per_kelvin)]

    def tolerance(self, indicated: Array) -> list[SensorError]:
        if self.grade is None:
            return []
        bound = platinum.tolerance(self.grade, indicated)
        return [SensorError(f"class {self.grade}", RECTANGULAR * bound, rectangular=True)]


@dataclass(frozen=True)
class ScaledSignal(Characteristic):
    """value = start + span·f, or start + span·√f, where f = (raw − zero)/width is the share of the signal's span.

    The root keeps the sign of f, so that noise about zero averages to zero.
    """

    start: float = 0.0
    span: float = 1.0
    zero: float = 0.0
    width: float = 1.0
    root: bool = False
    valid: tuple[float, float] = (-np.inf, np.inf)
    """Signals outside these are out of range."""
    alive: tuple[float, float] = (-np.inf, np.inf)
    """Signals at or outside these mean failure."""
    gain_name: str = ""
    gain_uncertainty: float = 0.0
    """The relative uncertainty of a shunt, divider or K factor, which scales the whole signal."""

    def indicated(self, raw: Array, junction: Real | None) -> Array:
        share = (raw - self.zero) / self.width
        return self.start + self.span * (np.sign(share) * np.sqrt(np.abs(share)) if self.root else share)

    def raw(self, indicated: Array, junction: Real | None) -> Array:
        share = (indicated - self.start) / self.span
        return self.zero + self.width * (share * np.abs(share) if self.root else share)

    def faults(self, raw: Array) -> list[tuple[Mask, Status]]:
        return [
            ((raw <= self.alive[0]) | (raw >= self.alive[1]), Status.FAILED),
            ((raw < self.valid[0]) | (raw > self.valid[1]), Status.OUT_OF_RANGE),
        ]

    def errors(self, indicated: Array) -> list[SensorError]:
        if not self.gain_uncertainty:
            return []
        # A central difference stays finite where the square root's slope does not.
        raw = self.raw(indicated, None)
        high, low = (self.indicated(raw * (1 + sign * self.gain_uncertainty), None) for sign in (1, -1))
        return [SensorError(self.gain_name, (high - low) / 2)]
