"""Whether a campaign's results are up to date. A digest of all the files that it could read is kept beside them.

The files that were read last time are not enough, since a new file may match a pattern or supersede a certificate.
So every text in the campaign is tried as a path. Watching too many files costs only a needless run.
"""

import functools
import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from labhx.campaign.analysis import InputFile
from labhx.campaign.commissioning.reading import continued_runs
from labhx.campaign.files import matches, near_misses
from labhx.core.errors import InputError
from labhx.files.jsonfile import read_json
from labhx.files.output import sha256
from labhx.files.tomlfile import read_toml
from labhx.methods import METHODS
from labhx.physics.surfaces import SURFACES
from labhx.pipeline.steps import versions
from labhx.runs import is_run, open_run
from labhx.sensors import Certificates
from labhx.sensors.shelf import certificate_files, misnamed_files

STAMP = ".fingerprint.json"
FORMAT = 1


class Fingerprint:
    """A campaign's inputs as they are now. Take it before processing, so that a change meanwhile shows next time."""

    def __init__(self, campaign: Path, data: Iterable[Path], options: object, calibrations: Path | None = None) -> None:
        self.reads_cards = False
        self._hashes: dict[Path, str] = {}
        self._walked: set[Path] = set()
        self._certificate_folders: dict[Path, None] = {}
        self._serials: set[str] = set()
        self._unread: list[str] = []
        """Files that are not read, but that a warning names."""
        self._complete = True
        try:
            self._start(campaign, data)
            if calibrations:
                self._folder(calibrations)
            for folder in self._certificate_folders:
                self._certificates(folder)
        except (OSError, ValueError):  # Processing says what is wrong.
            self._complete = False
        files = [(str(path), digest) for path, digest in self._hashes.items()]
        override = calibrations and str(calibrations.resolve())
        self.digest = hashlib.sha256(
            json.dumps([files, self._unread, options, override, versions(), _extensions()]).encode()
        ).hexdigest()

    def up_to_date(self, folder: Path, call: str) -> bool:
        """Whether an earlier batch than `call` made the results in `folder` from these inputs, and all are intact."""
        try:
            stamp = read_json(folder / STAMP)
            same = self._complete and (stamp["format"], stamp["inputs"]) == (FORMAT, self.digest)
            return same and stamp["call"] != call and stamp["results"] == _results(folder)
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def keep(self, folder: Path, call: str, used: Iterable[InputFile]) -> None:
        """Stamp the results as up to date, unless they rest on a file that was not watched, or has changed since."""
        if self._complete and all(self._hashes.get(file.path) == file.sha256 for file in used):
            with suppress(OSError):  # Without a stamp, the campaign is processed again.
                stamp = {"format": FORMAT, "call": call, "inputs": self.digest, "results": _results(folder)}
                (folder / STAMP).write_text(json.dumps(stamp), encoding="utf-8")

    def _start(self, path: Path, data: Iterable[Path]) -> None:
        if is_run(path):
            self._run(path)
            name = open_run(path).meta.get("campaign")
            original = (path.resolve() / name).resolve() if name else None
            path = original if original and original.is_file() else path / "campaign.toml"
        elif is_run(path.parent):
            self._run(path.parent)
        self._campaign(path)
        for pattern in data:
            self._name(Path(), str(pattern))

    def _campaign(self, path: Path) -> None:
        if (place := path.parent.resolve() / path.name) not in self._walked:
            self._walked.add(place)
            content = read_toml(path, format=None)
            self._file(path)
            self._note_serials(content)
            texts = list(_texts({key: value for key, value in content.items() if key not in ("title", "columns")}))
            self.reads_cards |= any(key == "card" for key, _ in texts)
            for text in dict.fromkeys(text for _, text in texts):
                self._name(path.parent, text)

    def _name(self, folder: Path, text: str) -> None:
        for path in matches(folder, text):
            if is_run(path):
                self._run(path)
            elif path.suffix.lower() == ".toml":
                self._campaign(path)
            else:
                self._file(path)
        self._unread += (str(path.resolve()) for path in near_misses(folder, text))
        self._folder(named := folder / text.replace("\\", "/"))
        for other in matches(named, "campaign.toml"):
            self._campaign(other)

    def _run(self, folder: Path) -> None:
        if folder.resolve() in self._walked:
            return
        self._walked.add(folder.resolve())
        for path in sorted(folder.iterdir()):
            if path.is_file():
                self._file(path)
        self._folder(folder / "calibrations")
        run = open_run(folder)
        for earlier in continued_runs(run):
            self._run(earlier)
        self._note_serials(meta := run.meta)
        if name := meta.get("calibrations"):
            self._folder(folder.resolve() / name)

    def _folder(self, folder: Path) -> None:
        try:
            if not folder.is_dir():
                return
        except OSError:  # The text is too long to be a path.
            return
        self._hashes.setdefault(folder.resolve(), "folder")
        self._certificate_folders[folder.resolve()] = None

    def _note_serials(self, content: object) -> None:
        self._serials |= {text for key, text in _texts(content) if key == "serial"}

    def _certificates(self, folder: Path) -> None:
        """Watch the certificates of the campaign's sensors, or all if a fault in one would fail the campaign."""
        paths = certificate_files(folder)
        with suppress(InputError, OSError):
            shelf = _load(folder, tuple((path, sha256(path)) for path in paths))
            paths = sorted({one.path for serial in self._serials for one in shelf.of(serial) + shelf.like(serial)})
        self._unread += map(str, misnamed_files(folder))
        for path in paths:
            self._file(path)

    def _file(self, path: Path) -> None:
        if (real := path.resolve()) not in self._hashes:
            self._hashes[real] = sha256(real) if real.is_file() else "no file"


@functools.cache
def _extensions() -> list[tuple[str, str]]:
    """The other packages that add methods or surfaces, with their versions. A new version may change results."""
    entries = (*METHODS.outside.values(), *SURFACES.outside.values())
    return sorted({(entry.dist.name, entry.dist.version) for entry in entries if entry.dist})


@functools.lru_cache(maxsize=16)
def _load(folder: Path, contents: tuple[tuple[Path, str], ...]) -> Certificates:
    """`contents` only keys the cache: the campaigns of an archive share a folder."""
    return Certificates([folder])


def _texts(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _texts(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, key)


def _results(folder: Path) -> dict[str, str]:
    names = read_json(folder / "fits.json")["files"]
    return {name: sha256(folder / name) for name in ("fits.json", "findings.json", *names)}
