"""Units, constants and uncertainty terms as engineers write them. Messages name no place: callers add it."""

from labhx.units.constants import Constant, Term, looks_like_constant, parse_constant, parse_uncertainty
from labhx.units.unit import ONE, Unit, parse_unit

__all__ = [
    "ONE",
    "Constant",
    "Term",
    "Unit",
    "looks_like_constant",
    "parse_constant",
    "parse_uncertainty",
    "parse_unit",
]
