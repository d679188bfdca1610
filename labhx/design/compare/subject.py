"""One of the things compared: a surface's laws, and what is known of how they were measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind
from labhx.design.laws import NO_UNCERTAINTY
from labhx.laws import Law
from labhx.uncertainty.sources import Identity

SYMBOLS = {"Nu": "Nu", "zeta": "ζ"}
HYDRAULIC = {"hydraulic diameter", "inner diameter"}
"""A pipe's bore is its hydraulic diameter."""
_DEFINITIONS_THAT_MATTER = ("Film coefficient", "Properties")

UNKNOWN_DEFINITIONS = FindingKind(
    "compare-unknown-definitions",
    "One of the things compared is a table of results, whose length and reference temperature labhx does not know.",
    "Check in its source that they are those of the other.",
)
OTHER_DEFINITIONS = FindingKind(
    "compare-other-definitions",
    "Two cards define the film coefficient or the properties differently, which may be part of their difference.",
    "Process both campaigns with the same definitions.",
)


@dataclass(frozen=True)
class Subject:
    label: str
    laws: Mapping[str, Law]
    """By response: "Nu", "zeta" or both."""
    title: str = ""
    hydraulic_diameter: float | None = None
    area: float | None = None
    finned: bool = False
    simulated: bool = False
    tabulated: bool = False
    definitions: Mapping[str, str] = field(default_factory=dict)
    hashes: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The hashes of the files behind it, by their role. A published law has none."""
    certificates: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The hashes of each sensor's certificates, by its serial number."""
    warnings: tuple[Finding, ...] = ()

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(source for law in self.laws.values() for source in law.moves))

    @property
    def identities(self) -> dict[str, Identity]:
        """What each source belongs to. One that does not say is known by its name alone."""
        stated = {source: identity for law in self.laws.values() for source, identity in law.identities.items()}
        known = {source: identity for source, identity in stated.items() if identity != Identity()}
        return {source: known.get(source, Identity(owner=source)) for source in self.sources}

    @property
    def freedom(self) -> dict[str, float]:
        return {source: count for law in self.laws.values() for source, count in law.freedom.items()}

    @property
    def rectangular(self) -> set[str]:
        return {source for law in self.laws.values() for source in law.rectangular}

    def shifted(self, source: str | None, size: float) -> "Subject":
        if source is None:
            return self
        return replace(self, laws={response: law.shifted(source, size) for response, law in self.laws.items()})


def common_responses(reference: Subject, other: Subject) -> list[str]:
    """The responses that both have, or an InputError if their definitions rule out a comparison."""
    common = [response for response in SYMBOLS if response in reference.laws and response in other.laws]
    if not common:
        has = [" and ".join(SYMBOLS[response] for response in subject.laws) for subject in (reference, other)]
        raise InputError(
            f'"{reference.label}" has a law for {has[0]}, but "{other.label}" for {has[1]}. '
            "Only laws of the same response can be compared."
        )
    for response in common:
        first, second = reference.laws[response].length, other.laws[response].length
        if first != second and {first, second} != HYDRAULIC and not (reference.tabulated or other.tabulated):
            raise InputError(
                f'Re and {SYMBOLS[response]} are on different lengths: "{reference.label}" uses "{first}", and '
                f'"{other.label}" uses "{second}". Their ratio would mean nothing. Reduce both on the same length.'
            )
    return common


def doubts(reference: Subject, other: Subject) -> list[Finding]:
    """What may differ between the two besides the surface."""
    found = [finding.about(subject.label) for subject in (reference, other) for finding in subject.warnings]
    found += [
        UNKNOWN_DEFINITIONS.finding(
            f'"{subject.label}" is a table of results, whose length and reference temperature are unknown. '
            "Check that they are those of the other.",
            remedy="",
        )
        for subject in (reference, other)
        if subject.tabulated
    ]
    for name in _DEFINITIONS_THAT_MATTER:
        first, second = reference.definitions.get(name), other.definitions.get(name)
        if first and second and first != second:
            text = f'The definitions of "{name}" differ, which may be part of the difference.'
            found.append(OTHER_DEFINITIONS.finding(f'{text} "{reference.label}": {first}. "{other.label}": {second}.'))
    for subject in (reference, other):
        if bare := [SYMBOLS[response] for response, law in subject.laws.items() if not law.moves]:
            text = f'"{subject.label}" states no uncertainty for {" and ".join(bare)}, so the bands leave it out.'
            found.append(NO_UNCERTAINTY.finding(text, remedy=""))
    return found
