"""What an export is, and what it is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.laws import Law
from labhx.library.card import Card
from labhx.library.exports.notes import card_notes

LEFT_OUT = FindingKind(
    "not-exported",
    "A law of the card is missing from the export, because it is not a formula.",
    "Fit the law as a formula, or use the card itself from Python.",
)

PerSide = float | Sequence[float] | None


@dataclass(frozen=True)
class PartLoad:
    """The design point. Each number is for every side that has a law, or else a pair, (hot, cold)."""

    re: PerSide = None
    flow: PerSide = None
    """In kg/s, for a Wilson law."""
    temperature: PerSide = None
    """In K: each stream's mean, for its conductivity and Pr at 1 atm."""
    share: PerSide = None
    """Each film's share of 1/UA, in place of what the card's geometry gives."""
    law: str | None = None
    """Chooses among several laws for heat transfer."""
    variables: Mapping[str, float] = field(default_factory=dict)
    """In SI, a formula's variables besides Re and Pr. One that had a single value in the test may be left out."""


@dataclass
class Job:
    """One card on its way to one file."""

    card: Card
    design: PartLoad = field(default_factory=PartLoad)
    findings: list[Finding] = field(default_factory=list)
    """What was left out or assumed. An export appends its own, and the user sees them as warnings."""

    def laws(self) -> list[Law]:
        """The card's laws that are formulas. Any other is named in `findings`, so call this before `notes`."""
        laws = []
        for law in self.card.laws.values():
            finding = LEFT_OUT.finding(f'"{law.name}" is left out: a card holds no code for its model.')
            if law.expression:
                laws.append(law)
            elif finding not in self.findings:
                self.findings.append(finding)
        if not laws:
            raise InputError("\n".join([f'"{self.card.title}" has no law that can be exported.', *self.findings]))
        return laws

    def notes(self) -> list[str]:
        """The lines that every export should carry: the simulated mark, definitions, sources and warnings.

        They hold the user's own text, which the export must keep from being read as code.
        """
        return [*card_notes(self.card), *self.findings]


@dataclass(frozen=True)
class Export:
    """One form in which a card can be written, such as a Python module.

    labhx finds it in any file of this folder, or by an entry point of its name in the group `labhx.exports`.
    """

    name: str
    """The word after `--to`, in lower case."""
    summary: str
    """One sentence for the command's help."""
    write: Callable[[Job], bytes]
    """Returns the content of the file."""
    takes_design_point: bool = False
