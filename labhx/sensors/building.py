"""A rig's channels, joined with their certificates and cold junctions."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import Finding, FindingKind
from labhx.sensors.chain import Chain
from labhx.sensors.kinds import characteristic_of
from labhx.sensors.schema import Rtd, Sensing, Thermocouple, Transmitter
from labhx.sensors.shelf import CERTIFICATE_NOT_USED, Certificates
from labhx.sensors.terms import require_alike
from labhx.units import looks_like_constant, parse_uncertainty, parse_unit

NO_CERTIFICATE = FindingKind(
    "no-certificate",
    "A sensor has a serial number but no certificate, so its readings are not corrected.",
    "Add its certificate to the calibrations folder. It also applies to earlier runs.",
)
CERTIFICATE_DATE = FindingKind(
    "certificate-date",
    "A sensor's certificate had expired on the day of the test, or is of a later day. It is used all the same.",
    "Add the certificate that was valid on that day, or have the sensor calibrated again.",
)
UNKNOWN_SENSOR_ERROR = FindingKind(
    "unknown-sensor-error",
    "An error of a sensor, of its cold junction or of its leads is not known, so the intervals leave it out.",
    "Give it in the rig file, as a class, a certificate, a limit, junction_uncertainty or leads.",
)


def build_chains(
    channels: Mapping[str, Sensing], certificates: Certificates, when: datetime.datetime
) -> dict[str, Chain]:
    """The chain of each channel at the time `when`, in the given order but each cold junction before its users."""
    day = datetime.date(when.year, when.month, when.day)
    chains: dict[str, Chain] = {}
    for first in channels:
        waiting: list[str] = []
        name: str | None = first
        while name is not None and name not in chains:
            if name in waiting:
                circle = " -> ".join([*waiting[waiting.index(name) :], name])
                raise InputError(
                    f"[channels.{name}]: the cold junctions form a circle: {circle}. "
                    "Measure the junction with another sensor, such as an RTD"
                )
            waiting.append(name)
            name = _junction(name, channels)
        for name in reversed(waiting):
            junction = _junction(name, channels)
            with at(f"[channels.{name}]"):
                if junction is not None and not chains[junction].unit.is_kind("temperature"):
                    raise InputError(f'sensor.cold_junction: the channel "{junction}" is not a temperature')
                chains[name] = _chain(name, channels[name], junction, certificates, day)
    return chains


def _junction(name: str, channels: Mapping[str, Sensing]) -> str | None:
    sensor = channels[name].sensor
    if not isinstance(sensor, Thermocouple) or sensor.cold_junction == "internal":
        return None
    if sensor.cold_junction in channels:
        return sensor.cold_junction
    if looks_like_constant(sensor.cold_junction):
        return None
    hint = suggest(sensor.cold_junction, ["internal", *(other for other in channels if other != name)])
    raise InputError(f'[channels.{name}]: sensor.cold_junction: there is no channel "{sensor.cold_junction}".{hint}')


def _chain(name: str, sensing: Sensing, junction: str | None, certificates: Certificates, day: datetime.date) -> Chain:
    characteristic = characteristic_of(sensing, measured_junction=junction is not None)
    with at("unit"):
        unit = characteristic.unit if sensing.unit is None else parse_unit(sensing.unit)
        require_alike(unit, characteristic.unit, "the sensor")
    with at("systematic"):
        systematic = () if sensing.systematic is None else parse_uncertainty(sensing.systematic, unit)
    with at("limit"):
        limit = () if sensing.limit is None else parse_uncertainty(sensing.limit, unit)
    certificate = None if sensing.serial is None else certificates.find(sensing.serial, day)
    if certificate:
        with at(f"the certificate {certificate.path.name} does not fit this sensor"):
            require_alike(certificate.unit, unit, "the channel")
    chain = Chain(name, unit, junction, certificate, (), characteristic, systematic, limit, day, sensing.serial)
    doubts = (*_certificate_doubts(chain, sensing, certificates, day), *_sensor_doubts(chain, sensing))
    of_folder = certificates.warnings if sensing.serial is not None else []
    return replace(chain, warnings=(*(doubt.about(f"[channels.{name}]") for doubt in doubts), *of_folder))


def _certificate_doubts(
    chain: Chain, sensing: Sensing, certificates: Certificates, day: datetime.date
) -> Iterator[Finding]:
    certificate = chain.certificate
    for other in certificates.like(certificate.serial) if certificate else ():
        if certificate and certificate.date <= other.date <= day:
            yield CERTIFICATE_NOT_USED.finding(
                f'{other.path.name} is not used, since its serial number "{other.serial}" differs from '
                f'"{sensing.serial}". If both are one sensor, write them alike',
                remedy="",
            )
    if certificate is None:
        if sensing.serial is not None:
            hint = suggest(sensing.serial, [other.serial for other in certificates], listed=0)
            yield NO_CERTIFICATE.finding(
                f'there is no certificate for the serial number "{sensing.serial}", so its readings are not corrected. '
                f"Add one to the calibrations folder; it also applies afterwards.{hint if 'mean' in hint else ''}",
                remedy="",
            )
    elif certificate.date > day:
        yield CERTIFICATE_DATE.finding(
            f"the first certificate of {certificate.serial} is of {certificate.date}, after {day}. It is used; "
            "add the one that was valid then, if the sensor has been adjusted since",
            remedy="",
        )
    elif certificate.expires and certificate.expires < day:
        yield CERTIFICATE_DATE.finding(
            f"the certificate of {certificate.serial} expired on {certificate.expires}. It is used all the same; "
            "have the sensor calibrated again",
            remedy="",
        )


def _sensor_doubts(chain: Chain, sensing: Sensing) -> Iterator[Finding]:
    sensor = sensing.sensor
    stated = chain.certificate or sensing.systematic is not None or sensing.limit is not None
    internal = isinstance(sensor, Thermocouple) and sensor.cold_junction == "internal"
    stated = stated or getattr(sensor, "junction_uncertainty", None) is not None
    # A loop's shunt, the leads and a junction are not the sensor itself.
    parts = ("leads", "shunt") if isinstance(sensor, Rtd | Transmitter) else ()
    if all(error.shared or error.name in parts for error in chain.errors(np.empty(0))):
        grade = "its class, " if isinstance(sensor, Thermocouple | Rtd) else ""
        text = f"the sensor's uncertainty is not known. Give {grade}a certificate, or the data sheet's bound as limit"
        yield UNKNOWN_SENSOR_ERROR.finding(text, remedy="")
    elif internal and not stated:
        text = "the error of the instrument's cold junction is not counted. Give sensor.junction_uncertainty"
        yield UNKNOWN_SENSOR_ERROR.finding(text, remedy="")
    if isinstance(sensor, Rtd) and sensor.wires == 2 and sensor.leads is None and not chain.certificate:
        text = "with two wires, the leads read as a higher temperature. Give their resistance as sensor.leads"
        yield UNKNOWN_SENSOR_ERROR.finding(text, remedy="")
