"""A channel's whole way from raw signal to calibrated value."""

import datetime
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from labhx.core.arrays import Array, Mask, Real
from labhx.core.findings import Finding
from labhx.core.signals import Signal, Status, Statuses
from labhx.sensors.certificate import Certificate
from labhx.sensors.characteristics import Characteristic, ThermocoupleCharacteristic
from labhx.sensors.serials import plain_serial
from labhx.sensors.terms import RECTANGULAR, SensorError, term_errors
from labhx.uncertainty.sources import Identity
from labhx.units import Term, Unit

_OVERLOAD = 9e37
FULL_CLASS_DISTANCE = 50.0
"""The distance in K from a certificate's range at which a class counts in full. No class's own bound grows as fast."""


@dataclass(frozen=True)
class Chain:
    """A sensor with its certificate, as `build_chains` makes it.

    Values are in SI. A gauge pressure stays gauge, and a gas volume stays at its reference state: `unit` tells.
    Where the attribute `junction` names a channel, the argument `junction` is that channel's value in K.
    """

    name: str
    unit: Unit
    junction: str | None
    certificate: Certificate | None
    warnings: tuple[Finding, ...]
    _characteristic: Characteristic
    _systematic: tuple[Term, ...]
    _limit: tuple[Term, ...]
    _day: datetime.date
    serial: str | None = None

    @property
    def signal(self) -> Signal:
        """What the instrument is to measure."""
        return self._characteristic.signal

    @property
    def has_class(self) -> bool:
        """Whether the sensor has a tolerance class."""
        return bool(self._characteristic.tolerance(np.empty(0)))

    def convert(self, raw: Array, status: Statuses, junction: Real | None = None) -> tuple[Array, Statuses]:
        """Calibrated values, NaN wherever their status is not OK, and those statuses. The inputs are not changed."""
        raw, status = np.asarray(raw, dtype=float), np.array(status, dtype=np.uint8)
        faults = [
            (np.isnan(raw), Status.MISSING),
            (np.abs(raw) >= _OVERLOAD, Status.OVERLOAD),
            *self._characteristic.faults(raw),
        ]
        if self.junction is not None and junction is not None:
            faults.append((np.asarray(~np.isfinite(junction)), Status.FAILED))
        with np.errstate(all="ignore"):
            si = self._characteristic.indicated(raw, junction)
            if self.certificate:
                si = self.certificate.correct(si)
        for where, fault in (*faults, (~np.isfinite(si), Status.OUT_OF_RANGE)):
            if where.any():
                status[where & (status == Status.OK.value)] = fault
        return np.where(status == Status.OK.value, si, np.nan), status

    def invert(self, si: Real, junction: Real | None = None) -> Array:
        """The raw signal that `convert` turns into `si`."""
        return self._characteristic.raw(self._indicated(si), junction)

    def beyond_certificate(self, si: Real) -> Mask:
        """Which values lie outside the certificate's range; none, without a certificate."""
        return self.certificate.beyond(np.asarray(si)) if self.certificate else np.zeros(np.shape(si), dtype=bool)

    def errors(self, si: Real, *, zeroed: bool = False) -> list[SensorError]:
        """The independent systematic errors at these values, but for those of a measured cold junction.

        `zeroed` says that the reading at zero was subtracted, and with it each error's value there.
        """
        errors = self.all_errors(np.asarray(si, dtype=float))
        counts = [error.shift.any() or not error.beyond_certificate for error in errors]
        if zeroed:
            at_zero = self.all_errors(np.array(0.0))
            errors = [replace(e, shift=e.shift - zero.shift) for e, zero in zip(errors, at_zero, strict=True)]
        return list(compress(errors, counts))

    def identity(self, error: SensorError, instrument: str = "") -> Identity:
        """What one of this sensor's errors belongs to. `instrument` names the one that reads the sensor."""
        if error.kind == "instrument":
            return Identity(error.kind, instrument, error.name)
        if error.kind == "reference" and self.certificate:
            return Identity(error.kind, self.certificate.reference or "", error.source or "")
        date = str(self.certificate.date) if self.certificate else ""
        return Identity(error.kind, self.name, error.name, plain_serial(self.serial or ""), date)

    def junction_sensitivity(self, si: Real, junction: Real | None = None) -> Array:
        """∂T/∂T_junction; zero for a sensor that is no thermocouple."""
        if not isinstance(self._characteristic, ThermocoupleCharacteristic):
            return np.zeros(np.shape(si))
        indicated = self._indicated(si)
        return self._characteristic.sensitivity(indicated, junction) * self._slope(indicated)

    def _indicated(self, si: Real) -> Array:
        values = np.array(si, dtype=float)
        return self.certificate.indicated(values) if self.certificate else values

    def _slope(self, indicated: Array) -> Real:
        return self.certificate.slope(indicated) if self.certificate else 1.0

    def _own_errors(self, si: Array) -> list[SensorError]:
        """A certificate replaces the class within its range. Outside, the class's error grows with the distance."""
        tolerance = self._characteristic.tolerance(si)
        if self.certificate is None:
            return tolerance
        share = np.clip(self.certificate.distance(si) / FULL_CLASS_DISTANCE, -1, 1)
        beyond = [
            replace(one, name=f"{one.name} beyond the certificate", shift=share * one.shift, beyond_certificate=True)
            for one in tolerance
        ]
        return self.certificate.errors(si, self._day) + beyond

    def all_errors(self, si: Array) -> list[SensorError]:
        """Like `errors`, but always the same list: it includes the class even where a certificate makes it zero."""
        indicated = self._indicated(si)
        return [
            *self._own_errors(si),
            *(
                replace(error, shift=error.shift * self._slope(indicated))
                for error in self._characteristic.errors(indicated)
            ),
            *term_errors("systematic", self._systematic, si, self.unit),
            *term_errors("limit", self._limit, si, self.unit, RECTANGULAR, rectangular=True),
        ]
