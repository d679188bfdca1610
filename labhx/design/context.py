"""What the reading of a design file collects on its way."""

from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple

from labhx.campaign.files import Files
from labhx.core.findings import Finding
from labhx.design.schema import DIMENSIONS, SideKeys
from labhx.design.variants import Variants
from labhx.library.card import Card
from labhx.library.folder import find_card
from labhx.library.record import Surface


class Tested(NamedTuple):
    """The card of a side, the name that its sources carry, and which of its surfaces the side has."""

    card: Card
    origin: str
    side: str

    @property
    def surface(self) -> Surface:
        return self.card.surfaces[self.side]


@dataclass
class Reading:
    """`cards` are by the name that their sources carry, and `tested` by the design's side."""

    files: Files
    library: Path | None
    sizing: bool
    default_card: str | PathLike[str] | Card | None = None
    """The card of each stream that names none. Its path is relative to the working folder."""
    variants: Variants = field(default_factory=Variants)
    cards: dict[str, Card] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    tested: dict[str, Tested] = field(default_factory=dict)
    unit_dimensions: bool = False
    """Whether a dimension that neither the file nor a card gives was set to 1, for the sizing to start from."""
    unit_flow_area: bool = False
    """Whether a flow area is among those dimensions."""

    def card(self, written: str | None) -> tuple[str, Card]:
        """The card that a side names, or else the default one, after the name for its sources."""
        given, folder = (self.default_card, Path()) if written is None else (written, self.files.folder)
        assert given is not None
        if isinstance(given, Card):
            card, reference = given, given.title
        else:
            reference = fspath(given)
            card = find_card(reference, folder, self.library)
            for path in (folder / reference, folder / reference / "card.json"):
                if path.is_file():
                    self.files.note("card", path)
        name = next((name for name, other in self.cards.items() if other.same_as(card)), None)
        if name is None:  # One relative path can be two cards, from the design's folder and from the working one.
            name = f"{reference} (2)" if reference in self.cards else reference
        return name, self.cards.setdefault(name, card)

    def resizes(self, keys: SideKeys) -> bool:
        """Whether the side may have other dimensions than the tested one."""
        return self.sizing or any(getattr(keys, key) is not None for key in DIMENSIONS)
