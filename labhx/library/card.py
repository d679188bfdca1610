"""A card: what a designer needs of a tested surface."""

import json
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from labhx.core.arrays import Array
from labhx.core.errors import InputError, at, suggest
from labhx.files.jsonfile import parse_json
from labhx.files.reading import read_bytes
from labhx.fitting.bypass import Parallel
from labhx.fitting.models import MODELS, WILSON_OF_ONE, Model
from labhx.fitting.result import Law
from labhx.library.correlation import Correlation
from labhx.library.record import FORMAT, BypassRecord, CardRecord, LawRecord, Surface

__all__ = ["Card", "Surface", "load_card"]

_MOST_BYTES = 20_000_000


class Card:
    """`card["heat"](Re=…, Pr=…)` evaluates a law, and `.predict(…)` adds its band."""

    def __init__(self, record: CardRecord) -> None:
        self.record = record
        self.title, self.simulated, self.method = record.title, record.simulated, record.method
        self.definitions, self.inputs, self.warnings = record.definitions, record.inputs, record.warnings
        self.arrangement, self.wall_resistance = record.arrangement, record.wall_resistance
        self.surfaces: dict[str, Surface] = {str(side): surface for side, surface in record.surfaces.items()}
        self.laws = {name: self._correlation(name, law) for name, law in record.laws.items()}
        self._shares = {str(side): self._share(bypass) for side, bypass in record.bypass.items()}

    def __repr__(self) -> str:
        return f"<card {self.title!r}: {', '.join(self.laws)}>"

    def __getitem__(self, name: str) -> Correlation:
        if name not in self.laws:
            raise InputError(f'The card "{self.title}" has no law "{name}".{suggest(name, self.laws)}')
        return self.laws[name]

    def law(self, response: str, side: str = "", name: str | None = None) -> Correlation:
        """The one law for `response` on `side`; `name` chooses among several."""
        if name is not None:
            law = self[f"{name}_{side}" if f"{name}_{side}" in self.laws else name]
            if law.response != response:
                raise InputError(f'The law "{name}" of "{self.title}" is for {law.response}, not for {response}.')
            return law
        found = [law for law in self.laws.values() if law.response == response and (not side or law.side in ("", side))]
        if len(found) != 1:
            problem = f"several laws for {response}: {', '.join(law.name for law in found)}. Name one"
            where = f" on its {side} side" * bool(side)
            raise InputError(f'The card "{self.title}" has {problem if found else f"no law for {response}{where}"}.')
        return found[0]

    def surface(self, side: str = "") -> Surface:
        """A card of one stream gives its surface for any side; one of two gives the hot side's by default."""
        return self.surfaces.get(side) or next(iter(self.surfaces.values()), Surface())

    def bypass(self, side: str = "") -> Correlation | None:
        """The pack's share of the flow against the total flow's Re, if the surface has a bypass."""
        return self._shares.get(side) or self._shares.get("")

    def to_json(self) -> bytes:
        return json.dumps(self.record.model_dump(mode="json"), indent=2, ensure_ascii=True).encode() + b"\n"

    def _correlation(self, name: str, law: LawRecord, function: Callable[..., Array] | None = None) -> Correlation:
        with at(f'law "{name}"'):
            _check(law)
            model = _model(law) if function is None else None

        def unknown(**_: Any) -> Array:
            raise InputError(f'"{name}" was fitted with the model "{law.model}", whose code a card cannot hold.')

        return Correlation(
            name,
            law.response,
            tuple(law.variables),
            function or (model.function if model else unknown),
            law.coefficients,
            law.range,
            model.formula if model else law.formula.replace("{", "(").replace("}", ")"),
            f"{self.title}{' (simulated)' * self.simulated}",
            length=law.length,
            model=law.model,
            side=law.side,
            logarithms=tuple(law.logarithms),
            moves=law.moves,
            freedom=law.freedom,
            scatter=law.scatter,
            rectangular=frozenset(law.rectangular),
        )

    def _share(self, bypass: BypassRecord) -> Correlation:
        pack = MODELS.get(bypass.pack_model)
        if pack is None or set(bypass.share.coefficients) != {"a", "b", *(f"pack.{name}" for name in pack.start)}:
            return self._correlation("pack_share", bypass.share)
        law = Law("pack", "zeta", ("Re",), pack.function, pack.start, {}, pack.formula, "")
        parallel = Parallel(law, bypass.convention)
        return self._correlation("pack_share", bypass.share, lambda Re, **values: parallel.share(Re, values))


def _model(law: LawRecord) -> Model | None:
    known = [model for model in (*MODELS.values(), *WILSON_OF_ONE.values()) if model.name == law.model]
    for model in known:
        if (set(model.start), model.variables, model.response) == (
            set(law.coefficients),
            tuple(law.variables),
            law.response,
        ):
            return model
    if known:
        raise InputError(f"its coefficients and variables are not those of the model {law.model}")
    return None


def _check(law: LawRecord) -> None:
    order = law.covariance.order
    named = {*law.logarithms, *order, *(name for move in law.moves.values() for name in move)}
    if not named <= set(law.coefficients) or any(law.coefficients[name] <= 0 for name in law.logarithms):
        raise InputError("its uncertainty names a coefficient that it lacks, or a prefactor is not positive")
    if not set(law.variables) <= set(law.range) or any(low > high for low, high in law.range.values()):
        raise InputError("a range is missing, or runs from high to low")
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
            f"{path}: format {stated} is newer than this labhx, which reads format {FORMAT}. Upgrade labhx."
        )
    try:
        return Card(CardRecord.model_validate(content))
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except InputError as error:
        problem = str(error)
    raise InputError(f"{path} is damaged, or is no card ({problem}). {remedy}")
