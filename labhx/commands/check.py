"""Checking a file without recording or writing anything."""

import tempfile
from collections.abc import Set
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from labhx.acquisition.live import Snapshot
from labhx.acquisition.programme import order_warnings, read_programme
from labhx.acquisition.rig import Rig, load_rig
from labhx.commands.record import recorder
from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.core.signals import Status
from labhx.files.tomlfile import read_toml
from labhx.sensors import load_certificate

CERTIFICATE_NOT_TOML = FindingKind(
    "check-certificate-name",
    "A certificate is valid, but labhx reads only those whose file names end in .toml.",
    "Rename the file.",
)
BAD_READING = FindingKind(
    "check-bad-reading",
    "A channel gave no valid reading when the rig was checked.",
    "Check the sensor, its wiring and the channel's range.",
    "high",
)


@dataclass(frozen=True)
class Checked:
    """What a valid file holds, and what deserves a look. `readings` are there if the instruments were read."""

    summary: str
    warnings: list[Finding]
    readings: Snapshot | None = None

    @property
    def findings(self) -> list[Finding]:
        """The warnings, each of which has a code and a remedy."""
        return self.warnings


def check(file: str | PathLike[str], *, read: bool = False, virtual: bool = False) -> Checked:
    """Validate a campaign, rig, certificate, design or module, or raise InputError. `read` also reads a rig once."""
    path = Path(file)
    keys = read_toml(path, format=None).keys()
    if keys & {"instruments", "channels"}:
        return _check_rig(load_rig(path), read or virtual, virtual)
    if read or virtual:
        raise InputError(f"{path.name} is no rig file, so there is nothing to read.")
    if "serial" in keys and "method" not in keys:
        text = f"{path.name} is not used until its name ends in .toml."
        unread = [] if path.suffix.lower() == ".toml" else [CERTIFICATE_NOT_TOML.finding(text, remedy="")]
        return Checked(f"a certificate: {load_certificate(path).description}", unread)
    if keys & {"exchanger", "hot", "cold"} and not keys & {"method", "data", "columns", "fit"}:
        return _check_design(path, keys)
    from labhx.pipeline.steps import all_problems, analyse, load_campaign

    try:
        load_campaign(path)
    except InputError as error:
        raise all_problems(path, error) from None
    analysis = analyse(path)
    if analysis.failures:
        raise InputError("\n".join(f"{path.name}: {failure}" for failure in analysis.failures.values()))
    findings = [finding.about(f'The fit "{finding.fit}"') if finding.fit else finding for finding in analysis.findings]
    summary = f"a {analysis.method} campaign; points: {len(analysis.points)}, fits: {len(analysis.fits)}"
    return Checked(summary, findings)


def _check_design(path: Path, keys: Set[str]) -> Checked:
    from labhx.design import rate, size
    from labhx.design.module import sweep_module

    if keys & {"duty", "laws"}:
        return Checked("a module that can be sized", list(sweep_module(path).warnings))
    if "size" in keys:
        return Checked("a design that can be sized", list(size(path).warnings))
    return Checked("a design that can be rated", list(rate(path).warnings))


def _check_rig(rig: Rig, read: bool, virtual: bool) -> Checked:
    summary = f"a rig; instruments: {len(rig.instruments)}, channels: {len(rig.chains)}"
    if rig.sweep:
        read_programme(rig)
    warnings = rig.warnings + rig.sweep_warnings + order_warnings(rig)
    if not read:
        return Checked(summary, warnings)
    with tempfile.TemporaryDirectory() as scratch, recorder(rig, Path(scratch) / "run", virtual=virtual) as running:

        def stop_once_all_have_answered() -> None:
            if all(running.live.trend(name) for name in rig.chains):
                running.stop()

        running.wait(10 + 2 / min(one.rate for one in rig.instruments.values()), stop_once_all_have_answered)
        snapshot = running.live.snapshot()
        summary += "".join(f"\n{name}: {poller.identity}" for name, poller in running.pollers.items())
    failed = [
        BAD_READING.finding(f'"{name}" is {reading.status.label}.')
        for name, reading in snapshot.readings.items()
        if reading.status != Status.OK
    ]
    readings = {name: reading._replace(judged=False) for name, reading in snapshot.readings.items()}
    return Checked(summary, warnings + failed, snapshot._replace(readings=readings))
