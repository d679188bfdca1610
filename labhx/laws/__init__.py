"""Formulas, and the one type of law that fits, cards, exports and designs share."""

from labhx.laws.expression import Expression, parse, parse_law, template
from labhx.laws.law import Law, Outside, Prediction, RangeWarning, Scope, outside
from labhx.laws.model import Model
from labhx.laws.spelling import Syntax

__all__ = [
    "Expression",
    "Law",
    "Model",
    "Outside",
    "Prediction",
    "RangeWarning",
    "Scope",
    "Syntax",
    "outside",
    "parse",
    "parse_law",
    "template",
]
