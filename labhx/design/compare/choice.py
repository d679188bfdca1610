"""From a card, or from published laws, to the subject of a comparison."""

import re
from collections.abc import Sequence
from dataclasses import replace

from labhx.core.errors import InputError, at, suggest
from labhx.design.compare.subject import SYMBOLS, Subject
from labhx.library.card import Card
from labhx.library.correlation import Correlation
from labhx.units import parse_constant

_SIDES = ("hot", "cold")
_CERTIFICATE = re.compile(r"certificate (?P<serial>[^;]+?) of \d{4}-\d\d-\d\d[^;]*")


def from_card(card: Card, label: str, choices: Sequence[str] = ()) -> Subject:
    """`choices` are names of laws, or a side, where the card has several laws for one response."""
    usable = [law for law in card.laws.values() if law.response in SYMBOLS]
    if not usable:
        has = ", ".join(dict.fromkeys(law.response for law in card.laws.values())) or "nothing"
        raise InputError(f'"{label}" has laws for {has}. A comparison needs a law for Nu or ζ.')
    names = [law.name for law in usable]
    for choice in choices:
        if choice not in (*names, *_SIDES):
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
            laws[response] = _checked(found[0])
    if not laws:
        raise InputError(f'"{label}" has no law for Nu or ζ on its {side} side.')
    surface = card.surface(side or next(iter(laws.values())).side)
    return Subject(
        label,
        laws,
        card.title,
        surface.hydraulic_diameter,
        surface.area,
        finned=surface.finned,
        simulated=card.simulated,
        tabulated=card.method == "table",
        definitions=card.definitions,
        hashes={
            role: frozenset(file.sha256 for file in card.inputs if file.role == role)
            for role in dict.fromkeys(file.role for file in card.inputs)
        },
        certificates=_certificates(card),
        warnings=tuple(card.warnings),
    )


def from_laws(laws: Sequence[Correlation], label: str, settings: Sequence[str] = ()) -> Subject:
    """A law for Nu, one for ζ, or one of each. `settings`, such as "d_over_l=0.01", give further variables."""
    given = dict(map(_setting, settings))
    known = [name for law in laws for name in law.variables if name not in ("Re", "Pr")]
    for name in given:
        if name not in known:
            raise InputError(f'"{label}" has no setting "{name}".{suggest(name, known)}')
    chosen: dict[str, Correlation] = {}
    warnings = []
    for law in laws:
        if law.response not in SYMBOLS:
            raise InputError(f'"{law.name}" is a law for {law.response}. A comparison needs a law for Nu or ζ.')
        if law.response in chosen:
            raise InputError(f'"{label}" joins two laws for {SYMBOLS[law.response]}. Join one for Nu and one for ζ.')
        own = {name: value for name, value in given.items() if name in law.variables}
        warnings += law.beyond(**own)
        chosen[law.response] = _checked(replace(law, defaults={**law.defaults, **own}), label)
    title = "; ".join(dict.fromkeys(law.source for law in laws))
    return Subject(label, chosen, title, warnings=tuple(warnings))


def _setting(text: str) -> tuple[str, float]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not value:
        raise InputError(f'"{text}" is no setting of a published law. Write NAME=VALUE.')
    with at(f'the setting "{name}"'):
        return name, parse_constant(value).si


def _checked(law: Correlation, label: str = "") -> Correlation:
    if "Re" not in law.variables:
        raise InputError(f'"{law.name}" is not a function of Re, but of {", ".join(law.variables)}.')
    free = ("Re", "Pr") if law.response == "Nu" else ("Re",)
    if missing := [name for name in law.variables if name not in (*free, *law.defaults)]:
        example = ",".join(f"{name}=…" for name in missing)
        advice = f' Give it, as in "{label}{"," if "#" in label else "#"}{example}".' if label else ""
        raise InputError(f'"{law.name}" also depends on {", ".join(missing)}.{advice}')
    return law


def _certificates(card: Card) -> dict[str, str]:
    """Each sensor's certificate, with the hash of the file named after its serial number, or else of all of them."""
    files = [file for file in card.inputs if file.role == "certificate"]
    found = {}
    for sensor, words in card.record.sensors.items():
        if files and (match := _CERTIFICATE.search(words)):
            serial = re.compile(rf"(?<![a-z0-9]){re.escape(match['serial'])}(?![a-z0-9])", re.IGNORECASE)
            own = [file for file in files if serial.search(file.name)] or files
            found[sensor] = " ".join([match[0], *sorted({file.sha256 for file in own})])
    return found
