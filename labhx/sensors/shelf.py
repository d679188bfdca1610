"""The certificates in some folders and files, and which of them applies."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.sensors.certificate import Certificate, load_certificate
from labhx.sensors.serials import loose_serial, plain_serial

CERTIFICATE_NOT_USED = FindingKind(
    "certificate-not-used",
    "A file that may be a sensor's certificate is passed over, because of the ending of its name or the spelling of "
    "its serial number.",
    "Let the file's name end in .toml, and write the serial number alike everywhere.",
)

_TEXT_ENDINGS = ("", ".txt", ".tml", ".tom", ".ini")


class Certificates:
    """Certificates by serial number, however it is typed. Of two with one date and revision, the later path wins."""

    def __init__(self, paths: Iterable[Path | str] = ()) -> None:
        self._all: dict[tuple[str, datetime.date, int], Certificate] = {}
        self.warnings: list[Finding] = []
        for path in map(Path, paths):
            for file in certificate_files(path) if path.is_dir() else [path]:
                self._add(load_certificate(file))
            self.warnings += [
                CERTIFICATE_NOT_USED.finding(
                    f"{file.name} is not read as a certificate, since its name does not end in .toml. "
                    f"Rename it, or move it out of the folder {path.resolve().name}",
                    remedy="",
                )
                for file in (misnamed_files(path) if path.is_dir() else ())
            ]

    def _add(self, new: Certificate) -> None:
        key = plain_serial(new.serial), new.date, new.revision
        old = self._all.get(key)
        if old and replace(old, serial=new.serial) != new and old.path.resolve().parent == new.path.resolve().parent:
            raise InputError(
                f"{old.path.name} and {new.path.name} differ, but both are revision {new.revision} for {new.serial} "
                f"on {new.date}. Write revision = {new.revision + 1} in the corrected one, or remove the other"
            )
        self._all[key] = new

    def __iter__(self) -> Iterator[Certificate]:
        return (self._all[key] for key in sorted(self._all))

    def of(self, serial: str) -> list[Certificate]:
        """All certificates of a serial number, superseded ones too, the oldest first."""
        plain = plain_serial(serial)
        return [self._all[key] for key in sorted(key for key in self._all if key[0] == plain)]

    def like(self, serial: str) -> list[Certificate]:
        """The certificates of other serial numbers that may be this one mistyped, as PT0412 is for PT-0412."""
        plain, shape = plain_serial(serial), loose_serial(serial)
        return [self._all[key] for key in sorted(self._all) if key[0] != plain and loose_serial(key[0]) == shape]

    def find(self, serial: str, when: datetime.date) -> Certificate | None:
        """The last revision of the newest certificate dated up to `when`, or else of the first one after it."""
        by_day = {certificate.date.toordinal(): certificate for certificate in self.of(serial)}
        if not by_day:
            return None
        return by_day[max((day for day in by_day if day <= when.toordinal()), default=min(by_day))]


def named_folder(name: str | PathLike[str]) -> Path:
    """The folder of certificates that a command names."""
    if not Path(name).is_dir():
        raise InputError(f"there is no folder {name}. Name the one with the certificates.")
    return Path(name)


def certificate_files(folder: Path) -> list[Path]:
    return [file for file in _visible(folder) if file.suffix.lower() == ".toml"]


def misnamed_files(folder: Path) -> list[Path]:
    """Files that are not read, but look like certificates: an editor may have added .txt to a name."""
    others = (file for file in _visible(folder) if file.suffix.lower() != ".toml" and file.is_file())
    return [file for file in others if ".toml" in file.name.lower() or _states_serial(file)]


def _states_serial(file: Path) -> bool:
    if file.suffix.lower() not in _TEXT_ENDINGS:
        return False
    try:
        with file.open("rb") as stream:
            return bool(re.search(rb"(?m)^[ \t]*serial *= *\S", stream.read(4096).replace(b"\0", b"")))
    except OSError:
        return False


def _visible(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}") from None
