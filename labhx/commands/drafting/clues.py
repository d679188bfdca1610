"""What a column's name, unit and values suggest that it is."""

import re

import numpy as np

from labhx.core.errors import InputError
from labhx.methods.drafts import Clue
from labhx.readers.table import Table
from labhx.units import Unit, parse_unit

_KINDS = {
    "number": "re reynolds nu nusselt pr prandtl st stanton zeta ζ darcy fanning",
    "dp": "dp δp deltap pdt drop druckverlust loss gradient",
    "temperature": "t th tc tw tt te temp temperature temperatur theta ϑ tin tout wall wand",
    "volume flow": "v vdot vh vc vol volume volumenstrom",
    "mass flow": "m mdot ṁ mh mc mass massenstrom",
    "velocity": "velocity speed geschwindigkeit vel",
    "flow": "flow ft durchfluss",
    "pressure": "p pt pressure druck baro",
    "power": "q power duty leistung",
    "voltage": "voltage spannung volts",
    "current": "i current strom amps",
}
_WORDS = {
    "hot": "hot h th mh vh warm heiss heiß primary prim",
    "cold": "cold c tc mc vc kalt secondary sec",
    "in": "in inlet tin ein eintritt supply vorlauf entry",
    "out": "out outlet tout aus austritt return rücklauf exit",
    "wall": "wall w tw wand surface",
    "ambient": "amb ambient room raum baro barometer atm",
    "air": "air luft",
    "water": "water wasser",
    "other fluid": "glycol glykol meg mpg brine sole sea salt oil öl steam dampf vapor vapour gas humid moist wet",
}
_USUAL = {
    "dp": "Pa",
    "pressure": "bar",
    "mass flow": "kg/s",
    "volume flow": "L/min",
    "flow": "L/min",
    "velocity": "m/s",
    "power": "W",
    "voltage": "V",
    "current": "A",
}


def clues(table: Table, skip: list[int]) -> list[Clue]:
    """A clue for each column that is not in `skip` and has numbers in at least one row of twenty."""
    found = []
    for index, header in enumerate(table.names):
        try:
            values = table.numbers(index)
        except InputError:
            continue
        if index not in skip and np.isfinite(values).sum() * 20 >= len(values) > 0:
            found.append(_clue(table, index, header, float(np.nanmedian(values))))
    return found


def key_of(table: Table, index: int) -> str:
    """The shortest way to name the column that finds no other."""
    header = table.names[index].strip()
    bare = re.sub(r"\s*[\[(].*[\])]$", "", header) if _unit(table.unit(index)) else header
    for key in (*re.findall(r"<([^<>]+)>", header), bare, header):
        try:
            if key and table.find(key) == index:
                return str(key)
        except InputError:
            continue
    return f"#{index + 1}"


def _clue(table: Table, index: int, header: str, median: float) -> Clue:
    key, stated = key_of(table, index), _unit(table.unit(index))
    name = header if key.startswith("#") or not stated else key
    words = tuple(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()))
    if stated and stated.text == "in" and words and words[0] in _KINDS["temperature"].split():
        stated, words = None, (*words, "in")
    unit = stated or _suffix(name)
    named = next((kind for kind, known in _KINDS.items() if set(words) & set(known.split())), "")
    tags = frozenset(tag for tag, known in _WORDS.items() if set(words) & set(known.split()))
    if unit and not stated and unit.text == "C" and "c" in words and not {"cold", "tc"} & set(words):
        tags -= {"cold"}  # This C is the unit, and does not mean "cold".
    if unit and unit.kind != "number":
        kind = "dp" if unit.kind == "pressure" and named == "dp" else unit.kind or ""
        return Clue(index, key, words, kind, unit.text, not stated, tags, median)
    kind = named or ("temperature" if tags & {"in", "out", "wall"} else "")
    text = ("K" if median > 250 else "degC") if kind == "temperature" else _USUAL.get(kind, "")
    return Clue(index, key, words, kind, text, bool(text), tags, median)


def _unit(text: str | None) -> Unit | None:
    try:
        return parse_unit(text) if text else None
    except InputError:
        return None


def _suffix(name: str) -> Unit | None:
    """A unit that ends a name such as m_kg_s, dp_Pa or T/°C."""
    parts = re.split(r"[_ /]+", name.strip())[1:]
    for text in ("/".join(parts[-2:]), "".join(parts[-1:])):
        short = len(text) == 1 and text not in "CKFWVA"
        if not short and (unit := _unit(text)) and unit.kind in (*_KINDS, "pressure") and unit.kind != "number":
            return unit
    return None
