"""The files that a campaign names: finding them, and remembering them for the record."""

import glob
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from labhx.campaign.analysis import InputFile
from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding
from labhx.files.output import sha256
from labhx.files.reading import is_litter, relative_name
from labhx.runs import is_run
from labhx.runs.layout import EVENTS, HEAD


class Files:
    """Resolves names relative to a campaign file, and lists every file that was used."""

    def __init__(self, campaign: Path) -> None:
        self.folder = campaign.parent
        self.used: dict[Path, InputFile] = {}
        self.warnings: list[Finding] = []
        """Warnings about data that is left out, or that counts twice."""
        self.note("campaign", campaign)

    def note(self, role: str, path: Path, digest: str | None = None) -> Path:
        """List `path`, with its checksum, as a file that the results depend on."""
        if (real := path.resolve()) not in self.used:
            name = relative_name(real, self.folder)
            try:
                self.used[real] = InputFile(role, name, real, digest or sha256(real))
            except OSError as error:
                raise InputError(f"{name} cannot be read: {error.strerror}. Close it in other programs.") from None
        return path

    @contextmanager
    def noting(self, role: str, paths: Iterable[Path]) -> Iterator[None]:
        """Compute the checksums of long files while the block runs, and list the files in order when it has ended."""
        with ThreadPoolExecutor(1) as thread:
            digests = {path: thread.submit(sha256, path) for path in paths}
            try:
                yield
            except BaseException:
                thread.shutdown(cancel_futures=True)
                raise
        for path, digest in digests.items():
            self.note(role, path, None if digest.exception() else digest.result())

    def one(self, name: str, role: str) -> Path:
        """Find and list the one file that `name` stands for."""
        found = find(self.folder, name)
        if len(found) > 1:
            raise InputError(f'"{name}" matches {len(found)} files. Name one.')
        return self.note(role, found[0])


def matches(folder: Path, pattern: str) -> list[Path]:
    """The files and runs that a name or pattern stands for, with run-2 before run-10."""
    pattern = pattern.replace("\\", "/")
    try:
        if _is_data(folder / pattern):
            return [folder / pattern]
        names = glob.glob(pattern, root_dir=folder)  # noqa: PTH207 (Path.glob refuses absolute patterns)
    except (OSError, ValueError):
        return []
    paths = (folder / name for name in sorted(names, key=_natural))
    return [path for path in paths if not is_litter(path.name) and _is_data(path)]


def near_misses(folder: Path, pattern: str) -> dict[Path, str]:
    """What a pattern with wildcards was probably meant to match too, each with the reason why it does not."""
    place, slash, last = pattern.replace("\\", "/").rstrip("/").rpartition("/")
    if not re.search(r"[*?\[]", pattern):
        return {}
    try:
        names = glob.glob(f"{place}{slash}*", root_dir=folder)  # noqa: PTH207
    except (OSError, ValueError):
        return {}
    found, misses = set(matches(folder, pattern)), {}
    for path in (folder / name for name in sorted(names, key=_natural)):
        if path in found or is_litter(path.name):
            continue
        if fnmatchcase(path.name.lower(), last.lower()):
            if _is_data(path):
                misses[path] = f'its capitals differ from those of "{pattern}"'
            elif (path / EVENTS).is_file():
                misses[path] = f"it has no {HEAD}"
        elif fnmatchcase(path.name.lower(), f"{last.lower()}.txt"):
            misses[path] = f'"{pattern}" does not match its ending .txt'
    return misses


def find(folder: Path, pattern: str) -> list[Path]:
    if found := matches(folder, pattern):
        return found
    place = (folder / pattern.replace("\\", "/")).parent
    near = [path.name for path in matches(place, "*")]
    raise InputError(
        f'there is no file "{pattern}" in {folder.resolve()}.{suggest(Path(pattern).name, near, listed=6)}'
    )


def find_all(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """Each file once, in the order of the patterns."""
    return list({path.resolve(): path for pattern in patterns for path in find(folder, pattern)}.values())


def _is_data(path: Path) -> bool:
    return path.is_file() or is_run(path)


def _natural(name: str) -> list[str | int]:
    return [int(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"([0-9]{1,18})", name))]
