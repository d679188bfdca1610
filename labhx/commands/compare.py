"""Comparing cards, campaigns and published laws."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from labhx.core.errors import InputError, suggest
from labhx.core.findings import Finding, FindingKind
from labhx.design.compare.choice import from_card, from_laws
from labhx.design.compare.comparison import Comparison, compare_subjects
from labhx.design.compare.subject import Subject
from labhx.files.output import write_whole
from labhx.laws import Law
from labhx.library.card import Card
from labhx.library.folder import Library, find_card
from labhx.library.published import PUBLISHED, published
from labhx.library.settings import split_reference
from labhx.report.comparison import to_html, to_json

MOST_SUBJECTS = 12

HIDDEN_CARD = FindingKind(
    "compare-hidden-card",
    "A name in a comparison is both a published law and a card in the library, and is taken as the published law.",
    "For the card, write its name with the revision, as in NAME@1.",
    "low",
)


def compare(
    *subjects: str | os.PathLike[str] | Card | Law,
    out: str | os.PathLike[str] | None = None,
    Pr: float | None = None,
    Re: tuple[float, float] | None = None,
    same_sensors: bool = False,
    library: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Each of `subjects` against the first. With `out`, compare.json and compare.html are written to that folder.

    A subject is a card or its path or library name, a campaign file, or published laws. See docs/how-to/compare.md.
    """
    if len(subjects) > MOST_SUBJECTS:
        raise InputError(f"At most {MOST_SUBJECTS} surfaces can be compared at once, not {len(subjects)}.")
    inputs: list[Path] = []

    @cache
    def load(name: str) -> Card:
        return _card(name, None if library is None else Path(library), inputs)

    shelf = Library(None if library is None else Path(library))
    hidden = [note for subject in subjects if isinstance(subject, str) and (note := _hidden_card(subject, shelf))]
    try:
        comparison = compare_subjects([_subject(subject, load) for subject in subjects], Pr, Re, same_sensors)
    except InputError as error:
        if not hidden:
            raise
        raise InputError("\n".join([*hidden, str(error)])) from None
    comparison = replace(comparison, warnings=(*hidden, *comparison.warnings))
    if out is not None:
        files = {"compare.json": to_json(comparison), "compare.html": to_html(comparison)}
        write_whole(Path(out), files, inputs=inputs)
    return comparison


def _hidden_card(label: str, shelf: Library) -> Finding | None:
    """A finding if a published law is taken in place of the library's card of that name."""
    name = label.partition("#")[0]
    if name in PUBLISHED and not Path(name).exists() and shelf.revisions(name):
        text = f'"{name}" is taken as the published law. For the card in your library, write "{shelf.entry(name)}".'
        return HIDDEN_CARD.finding(text, remedy="")
    return None


def _subject(given: str | os.PathLike[str] | Card | Law, load: Callable[[str], Card]) -> Subject:
    if isinstance(given, Card):
        return from_card(given, given.title)
    if isinstance(given, Law):
        return from_laws([given], given.name)
    label = os.fspath(given)
    name, choices = split_reference(label)
    if os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return from_card(load(name), label, choices)
    parts = [part.strip() for part in name.split("+")]
    if any(part in PUBLISHED for part in parts):
        return from_laws([published(part) for part in parts], label, choices)
    try:
        card = load(name)
    except InputError as error:
        if (hint := suggest(parts[0], PUBLISHED)).startswith(" Did you mean"):
            raise InputError(f"{error}\nNor is it a published law.{hint}") from None
        raise
    return from_card(card, label, choices)


def _card(name: str, library: Path | None, inputs: list[Path]) -> Card:
    """The files that are read join `inputs`."""
    path = Path(name)
    if os.path.isfile(path / "campaign.toml"):  # noqa: PTH113
        path /= "campaign.toml"
    if path.suffix.lower() != ".toml":
        card = find_card(name, Path(), library)
        inputs.append(path)
        return card
    from labhx.pipeline.card import make_card
    from labhx.pipeline.steps import analyse

    try:
        analysis = analyse(path)
    except InputError as error:
        raise InputError(str(error).replace(f"{path.name}:", f"{path}:")) from None
    if analysis.failures:
        raise InputError("\n".join(f"{path}: {failure}" for failure in analysis.failures.values()))
    inputs += [file.path for file in analysis.inputs]
    return make_card(analysis)
