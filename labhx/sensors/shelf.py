"""The certificates in some folders and files, and which of them applies."""

import datetime
from collections.abc import Iterable, Iterator
from pathlib import Path

from labhx.errors import InputError
from labhx.sensors.certificate import Certificate, load_certificate


class Certificates:
    """Certificates by serial number, in any letter case. Of two with one date and revision, the later path wins."""

    def __init__(self, paths: Iterable[Path | str] = ()) -> None:
        self._all: dict[tuple[str, datetime.date, int], Certificate] = {}
        for path in paths:
            for file in _files(Path(path)):
                self._add(load_certificate(file))

    def _add(self, new: Certificate) -> None:
        key = _fold(new.serial), new.date, new.revision
        old = self._all.get(key)
        if old and old != new and old.path.resolve().parent == new.path.resolve().parent:
            raise InputError(
                f"{old.path.name} and {new.path.name} differ, but both are revision {new.revision} for {new.serial} "
                f"on {new.date}. Write revision = {new.revision + 1} in the corrected one, or remove the other"
            )
        self._all[key] = new

    def __iter__(self) -> Iterator[Certificate]:
        return (self._all[key] for key in sorted(self._all))

    def of(self, serial: str) -> list[Certificate]:
        """All certificates of a serial number, superseded ones too, the oldest first."""
        return [self._all[key] for key in sorted(key for key in self._all if key[0] == _fold(serial))]

    def find(self, serial: str, when: datetime.date) -> Certificate | None:
        """The last revision of the newest certificate dated up to `when`, or else of the first one after it."""
        by_day = {certificate.date.toordinal(): certificate for certificate in self.of(serial)}
        if not by_day:
            return None
        return by_day[max((day for day in by_day if day <= when.toordinal()), default=min(by_day))]


def _fold(serial: str) -> str:
    return serial.strip().casefold()


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    try:
        return sorted(file for file in path.iterdir() if file.suffix.lower() == ".toml" and file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
