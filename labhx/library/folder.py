"""The library: a folder of cards, NAME/1.json, NAME/2.json and so on, that a team keeps in git."""

import os
import re
import unicodedata
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from labhx.core.errors import InputError, suggest
from labhx.laws import Law
from labhx.library.card import Card, load_card

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # Windows cannot check out a folder of such a name.
_REVISION = re.compile(r"[1-9][0-9]{0,8}")


@dataclass(frozen=True)
class Entry:
    """The place of one revision of a card. As text it is NAME@REVISION."""

    name: str
    revision: int
    path: Path

    def __str__(self) -> str:
        return f"{self.name}@{self.revision}"

    def load(self) -> Card:
        return load_card(self.path)


class Library:
    """The cards in `folder`, which defaults to LABHX_LIBRARY or else ./library. `library["NAME@2"]` is a card."""

    def __init__(self, folder: Path | str | None = None) -> None:
        self.folder = Path(folder or os.environ.get("LABHX_LIBRARY") or "library")

    def __getitem__(self, reference: str) -> Card:
        return self.entry(reference).load()

    def names(self) -> list[str]:
        return sorted(path.name for path in _contents(self.folder) if self.revisions(path.name))

    def revisions(self, name: str) -> list[Entry]:
        """Oldest first; empty if the library has no such card."""
        if not _NAME.fullmatch(name.lower()):
            return []
        folder = self.folder / name
        paths = _contents(folder if folder.is_dir() else self.folder / name.lower())
        numbered = {int(p.stem): p for p in paths if p.suffix == ".json" and _REVISION.fullmatch(p.stem)}
        return [Entry(name.lower(), number, numbered[number]) for number in sorted(numbered)]

    def entry(self, reference: str) -> Entry:
        """NAME@REVISION, or NAME for its latest revision."""
        name, pinned, revision = reference.partition("@")
        entries = self.revisions(name)
        if not entries:
            hint = suggest(name, self.names()) if self.folder.is_dir() else " That folder does not exist."
            raise InputError(f'"{reference}" is neither a file nor a card in the library {self.folder}.{hint}')
        if not pinned:
            return entries[-1]
        for entry in entries:
            if str(entry.revision) == revision:
                return entry
        raise InputError(f'"{name}" has no revision "{revision}". The latest is {entries[-1]}.')

    def add(self, card: Card, name: str | None = None) -> tuple[Entry, bool]:
        """Store `card` as the next revision of `name`, which defaults to a name made from its title.

        Returns its entry, and whether that is new: a card identical to the latest revision is not stored again.
        """
        name = _from_title(card.title) if name is None else name.lower()
        if not _NAME.fullmatch(name) or _DEVICE.fullmatch(name):
            raise InputError(
                f'"{name[:80]}" cannot name a card. Give --name up to 64 of a-z, 0-9, "-" and "_", starting with a '
                "letter or digit, and not a device of Windows such as con or aux."
            )
        content, number = card.to_json(), 0
        try:
            (self.folder / name).mkdir(parents=True, exist_ok=True)
            while True:
                entries = self.revisions(name)
                if entries and _holds(entries[-1], card):
                    return entries[-1], False
                number = max(number, entries[-1].revision if entries else 0) + 1
                entry = Entry(name, number, self.folder / name / f"{number}.json")
                with suppress(FileExistsError):
                    _create(entry.path, content)
                    return entry, True
        except OSError as error:
            raise InputError(f"The card cannot be added to {self.folder}: {error.strerror or error}.") from None


def find_card(reference: Path | str, base: Path = Path(), library: Path | None = None) -> Card:
    """The card at a path relative to `base` (a card file or a results folder), or NAME or NAME@REVISION in `library`.

    Without `library` or LABHX_LIBRARY, the library is the folder "library" in `base` if there is one, or ./library.
    """
    if library is None and not os.environ.get("LABHX_LIBRARY") and (base / "library").is_dir():
        library = base / "library"
    shelf, text = Library(library), str(reference)
    path = base / text.replace("\\", "/")
    name = text.partition("@")[0]
    if not _NAME.fullmatch(name.lower()) or len(text) > 100:
        return load_card(path)
    if path.is_file() or (path / "card.json").is_file():
        if shelf.revisions(name):
            raise InputError(
                f'"{text}" is both a path and a card in the library {shelf.folder}. '
                f'Write "./{text}" for the one or "{shelf.entry(name)}" for the other.'
            )
        return load_card(path)
    if path.is_dir() and not shelf.revisions(name):
        return load_card(path)
    return shelf[text]


def covers(law: Law, reynolds: float | None) -> bool:
    """Whether `law` is stated to hold at that Reynolds number; any law does if there is none."""
    return reynolds is None or ("Re" in law.range and not law.beyond(Re=reynolds))


def matching(card: Card, *, surface: str = "", fluid: str = "", reynolds: float | None = None) -> list[Law]:
    """The laws that cover `reynolds`, and were measured on a side whose surface and fluid contain those words."""

    def is_wanted(law: Law) -> bool:
        sides = [card.surface(law.side)] if law.side or not card.surfaces else card.surfaces.values()
        return covers(law, reynolds) and any(
            surface.casefold() in f"{side.kind} {side.description} {card.title}".casefold()
            and fluid.casefold() in side.fluid.casefold()
            for side in sides
        )

    return [law for law in card.laws.values() if is_wanted(law)]


def _contents(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror or error}.") from None


def _from_title(title: str) -> str:
    plain = unicodedata.normalize("NFKD", title.casefold()).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:64].rstrip("-")


def _holds(entry: Entry, card: Card) -> bool:
    """Compares the content, since the line ends or the format may differ. A damaged revision holds nothing."""
    try:
        return entry.load().same_as(card)
    except InputError:
        return False


def _create(path: Path, content: bytes) -> None:
    """Write the file so that it never appears in part. Raises FileExistsError if someone else wrote it first."""
    draft = path.with_name(f".labhx-{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        try:
            os.link(draft, path)
        except FileExistsError:
            raise
        except OSError:  # FAT and some shares have no hard links: claim the name, then fill it.
            path.touch(exist_ok=False)
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
