"""Cards of the bundled campaigns, and edited copies of them."""

import functools
import json

import labhx
from labhx.core.bundled import examples
from labhx.library.card import Card
from labhx.library.record import CardRecord


@functools.cache
def result_of(name):
    return labhx.process(examples("campaigns") / name / "campaign.toml")


def card_of(name):
    return result_of(name).card


def content_of(name):
    return json.loads(card_of(name).to_json())


def card_from(content):
    return Card(CardRecord.model_validate(content))


def changed(name, **fields):
    return card_from({**content_of(name), **fields})


def formula_law(formula, coefficients, ranges, moves=None, **fields):
    """A law as a card holds it, whose variables are the keys of `ranges`."""
    moves = moves or {}
    order = [name for name in coefficients if any(name in move for move in moves.values())]
    matrix = [[sum(move.get(a, 0) * move.get(b, 0) for move in moves.values()) for b in order] for a in order]
    return {
        "model": "formula",
        "response": formula.split()[0],
        "variables": list(ranges),
        "formula": formula,
        "equation": formula,
        "length": "hydraulic diameter",
        "coefficients": coefficients,
        "logarithms": [],
        "covariance": {"order": order, "matrix": matrix},
        "moves": moves,
        "freedom": {},
        "range": ranges,
        "scatter": 0.01,
        "points": 10,
        **fields,
    }
