"""The model of a `[[fit]]` table, and what the names in its formula stand for."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from operator import itemgetter

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.places import subject
from labhx.campaign.schema.fits import FitTable
from labhx.campaign.schema.values import Measure
from labhx.core.errors import InputError, suggest
from labhx.core.quantities import SIDES, at_stations, column_names, sided, split_side
from labhx.core.reduced import Reduced
from labhx.fitting.drift import PROGRESS_RESULT, progress
from labhx.laws import Model, parse_law
from labhx.methods.method import Bound, Method

_ANY = Measure(sign="any")
CONSTANT, COLUMN = "constant.", "column."
"""A constant or a column that a formula names joins the results, with this before its name."""


def place_of(number: int, table: FitTable) -> str:
    return f'[[fit]] {number} ("{table.label}")'


def model_of(table: FitTable, models: Mapping[str, Model]) -> Model:
    if table.formula is None:
        if table.model is None:
            raise InputError('needs the key "model", or a "formula" such as "Nu = C * Re^m".')
        if table.model not in models:
            hint = ' A law of your own is a "formula".' if "=" in table.model else suggest(table.model, models)
            raise InputError(f'model cannot be "{table.model}".{hint}')
        if table.start:
            raise InputError('has "start", which is for a "formula". Remove it.')
        return models[table.model]
    if table.model is not None:
        raise InputError('has both "model" and "formula". Keep one.')
    names = parse_law(table.formula)[1].names
    if not table.start and not table.fix:
        raise InputError('needs "start", with a first value for each coefficient, as in start = { C = 0.1, m = 0.7 }.')
    start: dict[str, float] = {}
    for name, value in {**table.start, **table.fix}.items():
        stem = split_side(name)[0]
        if table.side == "each" and name not in names and stem in names:
            start.setdefault(stem, value)
        else:
            start[name] = value
    return Model.from_formula("formula", table.formula, start)


def locator(
    model: Model, results: Collection[str], users: bool, declared: Collection[str]
) -> Callable[[str, str], str]:
    """Where each name of a model is among the `results`. A name that is nowhere is returned as it would be called.

    In a `users` formula a name is a constant, else a `declared` result, else a column. A result that only the fits
    see, such as `length`, comes last.
    """

    def locate(name: str, side: str) -> str:
        if name in model.columns:
            return COLUMN + model.columns[name]
        own = name if split_side(name)[1] else sided(name, side)
        places = [at_stations(name)] if at_stations(model.response) in results else []
        places += [own, name]
        if users:
            reported = split_side(name)[0] in declared
            places = (
                [CONSTANT + name, *places, COLUMN + name] if reported else [CONSTANT + name, COLUMN + name, *places]
            )
        return next((place for place in places if place in results), own)

    return locate


def bind_with_formulas(method: Method, binder: Binder) -> Bound:
    """The method's reduction, which also yields the constants and columns that formulas name, and the progress."""
    getters: dict[str, Getter] = {}
    declared, doubtful = column_names(method.all_quantities), []

    def add_column(name: str, place: str) -> None:
        getters[COLUMN + name] = lambda inputs: np.full((), np.nan)  # This stands in after a mistake.
        with binder.noting(), subject(place):
            binder.columns.get(name)
            hidden = name in binder.file.constants  # Then only its position names the column.
            spec = f"#{binder.columns.tables[0].find(name) + 1}" if hidden else name
            getters[COLUMN + name] = binder.bind(spec, place, _ANY)

    for place, name, is_column in _names(binder):
        if not is_column and name in binder.file.constants:
            getters[CONSTANT + name] = binder.bind(binder.file.constants[name], f"[constants] {name}", _ANY)
        elif is_column or (binder.columns.has(name) and name not in declared):
            add_column(name, place)
        elif binder.columns.has(name):
            doubtful.append((place, name))
    bound = method.bind(binder.file, binder)
    results = bound.reduce(binder.inputs).values if doubtful else {}
    for place, name in doubtful:
        if results.keys().isdisjoint((name, at_stations(name), *(sided(name, side) for side in SIDES))):
            add_column(name, place)
    if binder.file.fit:
        binder.inputs[PROGRESS_RESULT] = progress(binder.columns.times, binder.columns.count)
        getters[PROGRESS_RESULT] = itemgetter(PROGRESS_RESULT)

    def extended(reduce: Callable[[Inputs], Reduced], inputs: Inputs) -> Reduced:
        out = reduce(inputs)
        return Reduced({**out.values, **{name: get(inputs) for name, get in getters.items()}}, out.flags)

    return bound._replace(reduce=partial(extended, bound.reduce), local=bound.local and partial(extended, bound.local))


def _names(binder: Binder) -> Iterator[tuple[str, str, bool]]:
    """The response and the variables of each formula: the fit's place, the name, and whether it is in backticks."""
    for number, table in enumerate(binder.file.fit, 1):
        if table.formula is not None:
            with suppress(InputError):  # A mistake in the formula is reported when the fit is posed.
                model = model_of(table, {})
                for name in (model.response, *model.variables):
                    yield place_of(number, table), model.columns.get(name, name), name in model.columns
