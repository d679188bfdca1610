"""How far each written term of an uncertainty moves an input."""

import math
from collections.abc import Iterator

from labhx.campaign.points.columns import Column
from labhx.campaign.schema.tables import ColumnTable, CommonTable
from labhx.core.arrays import Real
from labhx.core.errors import at
from labhx.units import Term, Unit, parse_uncertainty


def input_key(column: Column) -> str:
    return f"column {column.label}"


def term_shift(term: Term, reading: Real, unit: Unit) -> Real:
    """How far a term moves the reading, in SI. A percentage is of the reading in its own unit."""
    return term.relative * reading * unit.scale if term.relative else term.absolute


def column_terms(spec: ColumnTable | CommonTable, column: Column, unit: Unit) -> Iterator[tuple[str, Term, Real]]:
    """Each term with its role and its shift. A limit a, taken as rectangular, is a standard uncertainty of a/√3."""
    for role, text in (("systematic", spec.systematic), ("limit", spec.limit), ("random", spec.random)):
        if text is not None:
            with at(role):
                terms = parse_uncertainty(str(text), unit)
            for term in terms:
                yield role, term, term_shift(term, column.readings, unit) / (math.sqrt(3) if role == "limit" else 1)
