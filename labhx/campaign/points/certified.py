"""What sensors and their certificates add to a column: sources of error, doubts, and words for the report."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding, FindingKind
from labhx.core.reduced import Flag
from labhx.sensors import Certificates, Chain, Sensing, SensorError, build_chains
from labhx.sensors.serials import plain_serial
from labhx.uncertainty import Identity
from labhx.units import Unit

BEYOND_CERTIFICATE = FindingKind(
    "beyond-certificate",
    "A sensor has readings outside the range of its certificate, so its correction is extrapolated.",
    "Calibrate the sensor over the range of the test.",
)


@dataclass
class Budget:
    """The errors of one column at all `count` points. Errors of one identity are one source, also between columns."""

    count: int
    errors: dict[Identity, SensorError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    chains: list[Chain] = field(default_factory=list)

    def add(self, identity: Identity, error: SensorError, points: Index) -> None:
        """`error` has a shift for each of `points`, and the name that budgets show."""
        identity = next((known for known in self.errors if known.key == identity.key), identity)
        total = self.errors.setdefault(identity, replace(error, shift=np.zeros(self.count)))
        total.shift[points] += error.shift

    def add_chain(
        self, chain: Chain, owner: str, errors: Iterable[SensorError], points: Index, si: Array, instrument: str = ""
    ) -> None:
        """The `errors` of a sensor that reads `si` at `points`, named after `owner`, or the instrument if shared."""
        for error in errors:
            name = error.source or f"{instrument if error.shared else owner} ({error.name})"
            self.add(chain.identity(error, instrument), replace(error, name=name), points)
        self.chains.append(chain)
        self.warnings += chain.warnings
        if (beyond := chain.beyond_certificate(si)).any():
            where = np.isin(np.arange(self.count), points[beyond])
            self.flags.append(Flag("extrapolated", f'"{chain.name}" is outside the range of its certificate', where))
            cover = "Its class counts there" if chain.has_class else "Its uncertainty may be too small there"
            text = (
                f'"{chain.name}" has points outside the range of its certificate, whose correction is extrapolated. '
                f"{cover}; calibrate it over the range of the test."
            )
            # An earlier file may have raised the same warning. One warning then names the points of both.
            earlier = [point for warning in self.warnings if warning == text for point in warning.points]
            self.warnings = [warning for warning in self.warnings if warning != text]
            concerned = np.union1d(earlier, points[beyond] + 1)
            self.warnings.append(BEYOND_CERTIFICATE.finding(text, remedy="", points=concerned))


class SensorNames:
    """Names for sensors. If a channel's sensor or certificate changes between files, its errors are new sources."""

    def __init__(self) -> None:
        self._names: dict[str, dict[object, str]] = {}

    def name(self, chain: Chain, file: str) -> str:
        known = self._names.setdefault(chain.name, {})
        identity = plain_serial(chain.serial or ""), chain.certificate and chain.certificate.date
        return known.setdefault(identity, f"{chain.name} from {file} on" if known else chain.name)


def describe(chain: Chain) -> str:
    """What a sensor's uncertainty rests on."""
    if chain.certificate:
        return f"certificate {chain.certificate.description}"
    return ", ".join(error.name for error in chain.errors(np.empty(0))) or "no stated uncertainty"


def imported_chain(label: str, unit: Unit, serial: str, certificates: Certificates, when: datetime) -> Chain:
    """The chain of a column that holds a sensor's uncorrected readings."""
    if not certificates.of(serial):
        hint = suggest(serial, [certificate.serial for certificate in certificates], listed=6)
        hint += "".join(f" {warning}." for warning in certificates.warnings)
        raise InputError(f'the calibrations folder has no certificate for the serial number "{serial}".{hint}')
    sensing = Sensing.model_validate({"sensor": {"kind": "direct", "unit": unit.text}, "serial": serial})
    try:
        chain = build_chains({label: sensing}, certificates, when)[label]
    except InputError as error:
        raise InputError(str(error).removeprefix(f"[channels.{label}]: ")) from None
    texts = (warning.replace(f"[channels.{label}]", f'Column "{label}"', 1) for warning in chain.warnings)
    warnings = tuple(warning.changed(text=text) for warning, text in zip(chain.warnings, texts, strict=True))
    return replace(chain, warnings=warnings)
