"""Cards of the bundled campaigns, and edited copies of them."""

import functools
import json

import labhx
from labhx.core.bundled import examples
from labhx.library.card import Card
from labhx.library.record import CardRecord


@functools.cache
def card_of(name):
    return labhx.process(examples("campaigns") / name / "campaign.toml").card


def content_of(name):
    return json.loads(card_of(name).to_json())


def card_from(content):
    return Card(CardRecord.model_validate(content))


def changed(name, **fields):
    return card_from({**content_of(name), **fields})
