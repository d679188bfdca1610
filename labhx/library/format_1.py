"""Reading a card of format 1, which held neither its laws' formulas nor what its sources of error belong to.

This is the only place that reads the words shown for a source. Those of format 1 will never change.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from labhx.core.errors import InputError, at
from labhx.laws.builtin import MODELS, builtin
from labhx.laws.expression import equation
from labhx.library.record import FORMAT, CardRecord, FindingRecord, LawRecord
from labhx.sensors.serials import plain_serial
from labhx.uncertainty.sources import Identity, Kind

_INHERITED = re.compile(r"((?:un)?sealed test): (.*)", re.DOTALL)
_KNOWN_LAW = re.compile(r"law (.+?) \((.*)\)", re.DOTALL)
_PUBLISHED = re.compile(r"(.+): accuracy \(.*\)")
_SCATTER = re.compile(r"(?:(.*): )?(scatter|stations) \((\d+)\)", re.DOTALL)
_REFERENCE = re.compile(r"reference (.+?)(: [^:]*)?")
_ORIFICE = re.compile(r"(C|ε) of the (orifice at .*) \(ISO 5167-2\)")
_OWNER_AND_TERM = re.compile(r"(.+) \(((?:[^()]|\([^()]*\))*)\)( #\d+)?", re.DOTALL)
_PROPERTY = re.compile(r"(density|cp|viscosity|conductivity) of .*")
_OF_CERTIFICATE = re.compile(r"certificate (\d{4}-\d\d-\d\d).*|fit \d+")
_OF_CHAIN = re.compile(r"(class \w+|leads|shunt|divider|K factor|drift|systematic|limit)( beyond .*|: .*)?")
_CERTIFICATE_NOTE = re.compile(r"(?:cold junction ([^;]+?): )?certificate ([^;]+?) of (\d{4}-\d\d-\d\d)")


def upgraded(record: CardRecord) -> CardRecord:
    """The same card in today's format."""
    laws = {}
    for name, law in record.laws.items():
        with at(f'law "{name}"'):
            laws[name] = _with_formula(law)
    bypass = {}
    for side, part in record.bypass.items():
        pack = MODELS.get(part.pack_model)
        fits = pack and set(part.share.coefficients) == {"a", "b", *(f"pack.{name}" for name in pack.start)}
        equations = {"pack_equation": _equation(part.pack_model), "gap_equation": _equation("bypass")} if fits else {}
        share = part.share.model_copy(update={"scope": "gap"})
        bypass[side] = part.model_copy(update={"share": share, **equations})
    names = [name for law in (*laws.values(), *(part.share for part in bypass.values())) for name in law.moves]
    added = {
        "format": FORMAT,
        "laws": laws,
        "bypass": bypass,
        "tabulated": record.method == "table",
        "two_streams": record.method == "two-stream",
        "sources": {name: _identity(name, record.sensors) for name in names},
        "findings": [FindingRecord(code="other", text=warning) for warning in record.warnings],
    }
    return record.model_copy(update=added)


def _equation(name: str) -> str:
    model = MODELS[name]
    return equation(model.response, model.expression) if model.expression else ""


def _with_formula(law: LawRecord) -> LawRecord:
    """A built-in model's name stands for its formula. Any other name is that of a user's Python function."""
    if law.model not in MODELS:
        return law
    model = builtin(law.model, law.variables)
    if not (model and model.expression) or (set(model.start), model.response) != (set(law.coefficients), law.response):
        raise InputError(f"its coefficients and variables are not those of the model {law.model}")
    return law.model_copy(update={"equation": equation(model.response, model.expression), "scope": model.scope})


def _identity(name: str, sensors: Mapping[str, str]) -> Identity:
    """The identity of a source of the card's campaign, or of another test that the campaign rests on."""
    if found := _INHERITED.fullmatch(name):
        return replace(_own_identity(found[2], None), test=found[1])
    if (found := _KNOWN_LAW.fullmatch(name)) and f"law {found[1]}" not in sensors:
        if published := _PUBLISHED.fullmatch(found[2]):
            return Identity("law", published[1], "accuracy")
        inherited = _INHERITED.fullmatch(found[2])
        test = f"law {found[1]}: {inherited[1]}" if inherited else f"law {found[1]}"
        return replace(_own_identity(inherited[2] if inherited else found[2], None), test=test)
    return _own_identity(name, sensors)


def _own_identity(name: str, sensors: Mapping[str, str] | None) -> Identity:
    """`sensors` is None for a source of another test, whose sensors the card does not describe."""
    if found := _SCATTER.fullmatch(name):
        return Identity("scatter", found[1] or "", f"{found[2]} {found[3]}")
    if found := _ORIFICE.fullmatch(name):
        return Identity("instrument", found[2], found[1])
    found = _OWNER_AND_TERM.fullmatch(name)
    # "reference probe (0.1 K)" is a term of a column or of a [[common]], and no calibration's reference.
    declared = found and (sensors is None or found[1] in sensors or _is_common(found[1], sensors))
    if not declared and (reference := _REFERENCE.fullmatch(name)):
        return Identity("reference", reference[1], name)
    if not found:
        return Identity("other", name)
    owner, term = found[1], found[2] + (found[3] or "")
    if certified := _certified(owner, found[2], sensors or {}):
        return replace(certified, term=term)
    return Identity(_kind(owner, term, sensors or {}), owner, term)


def _kind(owner: str, term: str, sensors: Mapping[str, str]) -> Kind:
    if term.startswith("cold junction"):
        return "instrument"
    if owner in sensors:
        return "sensor"
    if _is_common(owner, sensors):
        return "common"
    if owner.startswith("["):
        return "constant"
    if _PROPERTY.fullmatch(owner):
        return "property"
    return "law" if owner.startswith("α of a probe's") else "sensor"


def _is_common(owner: str, sensors: Mapping[str, str]) -> bool:
    return any(f" in common as {owner}; " in f"{text}; " for text in sensors.values())


def _certified(owner: str, term: str, sensors: Mapping[str, str]) -> Identity | None:
    """The identity of an error of a calibrated sensor, with the serial number from the card's note on that sensor.

    Format 1 kept no serial number of a sensor without a certificate.
    """
    of_certificate = _OF_CERTIFICATE.fullmatch(term)
    if not (of_certificate or _OF_CHAIN.fullmatch(term)):
        return None
    # A channel whose sensor or certificate changed between two files is "T1", and then "T1 from FILE on".
    later = None if owner in sensors else re.fullmatch(r"(.+?) from .+ on", owner)
    channel = later[1] if later else owner
    noted = [
        (serial, date)
        for column, text in sensors.items()
        for junction, serial, date in _CERTIFICATE_NOTE.findall(text)
        if (junction or column) == channel
    ]
    noted = list(dict.fromkeys(noted))
    if of_certificate and of_certificate[1]:
        noted = [(serial, date) for serial, date in noted if date == of_certificate[1]]
    elif later:
        noted = noted[1:]
    if not noted or (later and len(noted) > 1):
        return None
    serial, date = noted[0]
    return Identity("certificate" if of_certificate else "sensor", channel, term, plain_serial(serial), date)
