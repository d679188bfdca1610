"""A card: what a designer needs of a tested surface."""

import json
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from labhx.core.arrays import Array, Real
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import Finding, by_importance
from labhx.core.quantities import Quantity
from labhx.files.jsonfile import parse_json
from labhx.files.reading import read_bytes
from labhx.laws import Expression, Law, parse_law, template
from labhx.laws.assumed import WALL_RATIO
from labhx.laws.parser import quoted
from labhx.library.format_1 import upgraded
from labhx.library.record import FORMAT, BypassRecord, CardRecord, LawRecord, Surface
from labhx.physics.bypass import Convention, pack_share
from labhx.uncertainty.sources import Identity

__all__ = ["Card", "Surface", "load_card"]

_MOST_BYTES = 20_000_000
_LABELS: dict[str, Any] = dict.fromkeys(("sources", "findings", "flags", "quantities"), True) | {
    "laws": {"__all__": {"defaults", "unexplained", "typical_scatter"}},
    "bypass": {"__all__": {"share": {"unexplained", "typical_scatter"}}},
}
"""The keys that only describe the rest of a card, and that format 1 did not hold."""


class Card:
    """`card["heat"](Re=…, Pr=…)` evaluates a law, and `.predict(…)` adds its band."""

    def __init__(self, record: CardRecord) -> None:
        self.record = record = upgraded(record) if record.format == 1 else record
        self.title, self.simulated, self.method = record.title, record.simulated, record.method
        self.tabulated, self.two_streams = record.tabulated, record.two_streams
        self.definitions, self.inputs, self.sources = record.definitions, record.inputs, record.sources
        self.quantities = {name: Quantity(**quantity.model_dump()) for name, quantity in record.quantities.items()}
        self.findings = [Finding.from_dict(finding.model_dump()) for finding in record.findings]
        """Every doubt, the flags of the points among them."""
        by_sentence = {text: finding for finding in self.findings for text in (finding.text, as_warning(finding))}
        self.warnings = [by_sentence.get(text, Finding(text)).changed(text=text) for text in record.warnings]
        """The doubts that concern whoever uses the laws."""
        self.flags = [Finding.from_dict(flag.model_dump()) for flag in record.flags]
        """The flags of the points that the laws used."""
        self.properties, self.k, self.axial_conductance = record.properties, record.k, record.axial_conductance
        self.arrangement, self.wall_resistance = record.arrangement, record.wall_resistance
        self.surfaces: dict[str, Surface] = {str(side): surface for side, surface in record.surfaces.items()}
        self.laws = {name: self._law(name, law) for name, law in record.laws.items()}
        self._shares = {str(side): self._share(bypass) for side, bypass in record.bypass.items()}

    def __repr__(self) -> str:
        return f"<card {self.title!r}: {', '.join(self.laws)}>"

    def __getitem__(self, name: str) -> Law:
        if name not in self.laws:
            raise InputError(f'The card "{self.title}" has no law "{name}".{suggest(name, self.laws)}')
        return self.laws[name]

    @property
    def doubts(self) -> list[Finding]:
        """What every user of the laws is told: the warnings and the flags, the most important first."""
        return by_importance([*self.warnings, *self.flags])

    def law(self, response: str, side: str = "", name: str | None = None) -> Law:
        """The one law for `response` on `side`; `name` chooses among several."""
        if name is not None:
            law = self[f"{name}_{side}" if f"{name}_{side}" in self.laws else name]
            if law.response != response:
                raise InputError(f'The law "{name}" of "{self.title}" is for {law.response}, not for {response}.')
            return law
        found = [law for law in self.laws.values() if law.response == response and (not side or law.side in ("", side))]
        if len(found) != 1:
            problem = f"several laws for {response}: {', '.join(law.name for law in found)}. Name one"
            where = f" on its {side} side" if side else ""
            raise InputError(f'The card "{self.title}" has {problem if found else f"no law for {response}{where}"}.')
        return found[0]

    def surface(self, side: str = "") -> Surface:
        """A card of one stream gives its surface for any side; one of two gives the hot side's by default."""
        return self.surfaces.get(side) or next(iter(self.surfaces.values()), Surface())

    def bypass(self, side: str = "") -> Law | None:
        """The pack's share of the flow against the total flow's Re, if the surface has a bypass."""
        return self._shares.get(side) or self._shares.get("")

    def to_json(self) -> bytes:
        return json.dumps(self.record.model_dump(mode="json"), indent=2, ensure_ascii=True).encode() + b"\n"

    def same_as(self, other: "Card") -> bool:
        """Whether both hold the same laws, exchanger, warnings and inputs, in whichever format each was written."""
        return self.record.model_dump(exclude=_LABELS) == other.record.model_dump(exclude=_LABELS)

    def _law(self, name: str, law: LawRecord, code: Callable[..., Array] | None = None) -> Law:
        with at(f'law "{name}"'):
            _check(law)
            expression = _expression(law) if law.equation else None
        shown = law.formula.replace("{", "(").replace("}", ")")
        return Law(
            name,
            law.response,
            tuple(law.variables),
            code or expression or partial(_without_code, name, law.model),
            law.coefficients,
            law.range,
            template(law.response, expression, law.coefficients) if expression else shown,
            f"{self.title} (simulated)" if self.simulated else self.title,
            length=law.length,
            model=law.model,
            side=law.side,
            defaults=law.defaults,
            logarithms=tuple(law.logarithms),
            moves=law.moves,
            freedom=law.freedom,
            scatter=law.scatter,
            rectangular=frozenset(law.rectangular),
            identities={source: self.sources.get(source) or Identity("other", source) for source in law.moves},
            scope=law.scope,
        )

    def _share(self, bypass: BypassRecord) -> Law:
        if not (bypass.pack_equation and bypass.gap_equation):
            return self._law("pack_share", bypass.share)
        with at("bypass"):
            pack, gap = (parse_law(text)[1] for text in (bypass.pack_equation, bypass.gap_equation))
            needed = {*gap.names, *(f"pack.{name}" for name in pack.names)} - {"Re", "pack.Re"}
            if needed != set(bypass.share.coefficients) or bypass.share.variables != ["Re"]:
                raise InputError("its coefficients are not those of the formulas of the pack and the gap")
        return self._law("pack_share", bypass.share, partial(_pack_share, pack, gap, bypass.convention))


def as_warning(finding: Finding) -> str:
    """The finding's sentence in a card's `warnings`."""
    return finding.text if finding.fit is None else f'Fit "{finding.fit}": {finding}'


def _without_code(name: str, model: str, /, **_: Any) -> Array:
    raise InputError(f'"{name}" was fitted with the model "{model}", whose code a card cannot hold.')


def _pack_share(pack: Expression, gap: Expression, convention: Convention, /, Re: Array, **values: Real) -> Array:
    own = {name: values[f"pack.{name}"] for name in pack.names if name != "Re"}
    return pack_share(Re, lambda at: pack(Re=at, **own), lambda at: gap(Re=at, **values), convention)


def _expression(law: LawRecord) -> Expression:
    """The law's formula, read with the same allowed list as a campaign's. It is never run as code."""
    response, expression = parse_law(law.equation)
    if law.model == "formula" and parse_law(law.formula) != (response, expression):
        raise InputError("its formula is not its equation")
    if response != law.response or sorted(expression.names) != sorted([*law.variables, *law.coefficients]):
        raise InputError(f"its coefficients and variables are not those of the model {quoted(law.equation)}")
    return expression


def _check(law: LawRecord) -> None:
    order = law.covariance.order
    named = {*law.logarithms, *order, *(name for move in law.moves.values() for name in move)}
    if not named <= set(law.coefficients) or any(law.coefficients[name] <= 0 for name in law.logarithms):
        raise InputError("its uncertainty names a coefficient that it lacks, or a prefactor is not positive")
    ranged = set(law.variables) - ({WALL_RATIO} & set(law.defaults))
    if not ranged <= set(law.range) or any(low > high for low, high in law.range.values()):
        raise InputError("a range is missing, or runs from high to low")
    if not set(law.defaults) <= set(law.variables):
        raise InputError("it has a default for a variable that it lacks")
    moves = np.array([[move.get(name, 0.0) for name in order] for move in law.moves.values()]).reshape(
        len(law.moves), len(order)
    )
    square = [len(row) for row in law.covariance.matrix] == [len(order)] * len(order)
    if not square or (
        order
        and not np.allclose(
            moves.T @ moves, law.covariance.matrix, rtol=1e-6, atol=1e-9 * np.abs(moves).max(initial=0) ** 2
        )
    ):
        raise InputError("its covariance does not agree with its sources")


def load_card(path: str | PathLike[str]) -> Card:
    """The card in a file, or in a folder of results."""
    path = Path(path)
    path = path / "card.json" if path.is_dir() else path
    text = read_bytes(path, most=_MOST_BYTES)
    remedy = "Restore it from git, or process its campaign again."
    try:
        content = parse_json(text)
    except ValueError:
        raise InputError(f"{path} is damaged, or is no card: it is not JSON. {remedy}") from None
    stated = content.get("format") if isinstance(content, dict) else None
    if isinstance(stated, int) and stated > FORMAT:
        raise InputError(
            f"{path}: format {stated} is newer than this labhx, which reads up to format {FORMAT}. Upgrade labhx."
        )
    try:
        return Card(CardRecord.model_validate(content))
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except InputError as error:
        problem = str(error)
    raise InputError(f"{path} is damaged, or is no card ({problem}). {remedy}")
