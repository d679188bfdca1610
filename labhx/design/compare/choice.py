"""From a card, or from published laws, to the subject of a comparison."""

import re
from collections.abc import Iterable, Mapping, Sequence

from labhx.core.errors import InputError, at, suggest
from labhx.design.compare.subject import SYMBOLS, Subject
from labhx.design.laws import missing_ranges, refuse_unused, with_variables
from labhx.laws import Law
from labhx.library.card import Card
from labhx.library.settings import read_settings
from labhx.sensors.serials import plain_serial

_SIDES = ("hot", "cold")


def from_card(card: Card, label: str, choices: Sequence[str] = ()) -> Subject:
    """`choices` name laws or a side, where the card has several laws for one response, or are like "angle=50deg"."""
    usable = [law for law in card.laws.values() if law.response in SYMBOLS]
    if not usable:
        has = ", ".join(dict.fromkeys(law.response for law in card.laws.values())) or "nothing"
        raise InputError(f'"{label}" has laws for {has}. A comparison needs a law for Nu or ζ.')
    names = [law.name for law in usable]
    settings = [choice for choice in choices if "=" in choice and choice not in names]
    for choice in choices:
        if choice not in (*names, *_SIDES, *settings):
            raise InputError(f'"{label}" has no law for Nu or ζ called "{choice}".{suggest(choice, [*names, *_SIDES])}')
    named = [law for law in usable if law.name in choices]
    heat = [law for law in usable if law.response == "Nu"]
    sides = {choice for choice in choices if choice in _SIDES and choice not in names}
    sides |= {law.side for law in named if law.side}
    if len(sides) > 1:
        raise InputError(f'"{label}" chooses both sides. Compare one at a time.')
    side = sides.pop() if sides else heat[0].side if len(heat) == 1 else ""
    laws = {}
    for response, symbol in SYMBOLS.items():
        found = [law for law in usable if law.response == response and (not side or law.side in ("", side))]
        found = [law for law in found if law.name in choices] or found
        if len(found) > 1:
            raise InputError(
                f'"{label}" has several laws for {symbol}: {", ".join(law.name for law in found)}. '
                f'Choose one, as in "{label}{"," if choices else "#"}{found[0].name}".'
            )
        if found:
            laws[response] = found[0]
    if not laws:
        raise InputError(f'"{label}" has no law for Nu or ζ on its {side} side.')
    surface = card.surface(side or next(iter(laws.values())).side)
    return Subject(
        label,
        _with_settings(laws, label, settings),
        card.title,
        surface.hydraulic_diameter,
        surface.area,
        finned=surface.finned,
        simulated=card.simulated,
        tabulated=card.tabulated,
        definitions=card.definitions,
        hashes={
            role: frozenset(file.sha256 for file in card.inputs if file.role == role)
            for role in dict.fromkeys(file.role for file in card.inputs)
        },
        certificates=_certificate_files(card, laws.values()),
        warnings=(*card.doubts, *(finding for law in laws.values() for finding in missing_ranges(law))),
    )


def from_laws(laws: Sequence[Law], label: str, settings: Sequence[str] = ()) -> Subject:
    """A law for Nu, one for ζ, or one of each. `settings`, such as "d_over_l=0.01", give further variables."""
    chosen: dict[str, Law] = {}
    for law in laws:
        if law.response not in SYMBOLS:
            raise InputError(f'"{law.name}" is a law for {law.response}. A comparison needs a law for Nu or ζ.')
        if law.response in chosen:
            raise InputError(f'"{label}" joins two laws for {SYMBOLS[law.response]}. Join one for Nu and one for ζ.')
        if "Re" not in law.variables and not law.expression:
            raise InputError(f'"{law.name}" is not a function of Re, but of {", ".join(law.variables)}.')
        chosen[law.response] = law
    title = "; ".join(dict.fromkeys(law.source for law in laws))
    return Subject(label, _with_settings(chosen, label, settings), title)


def _with_settings(laws: Mapping[str, Law], label: str, settings: Sequence[str]) -> dict[str, Law]:
    with at(label):
        given = read_settings(settings)
        refuse_unused(given, laws.values())
    example = f'"{label}{"," if "#" in label else "#"}{{}}"'
    return {response: with_variables(law, given, example) for response, law in laws.items()}


def _certificate_files(card: Card, laws: Iterable[Law]) -> dict[str, frozenset[str]]:
    """For each serial number, the hashes of the certificates that are named after it, or else of all of them."""
    files = [file for file in card.inputs if file.role == "certificate"]
    found = {}
    for serial in {identity.serial for law in laws for identity in law.identities.values() if identity.serial}:
        whole_word = re.compile(rf"(?<![a-z0-9]){re.escape(serial)}(?![a-z0-9])")
        own = [file for file in files if whole_word.search(plain_serial(file.name))]
        found[serial] = frozenset(file.sha256 for file in own or files)
    return found
