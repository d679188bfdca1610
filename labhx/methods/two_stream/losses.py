"""The heat that an exchanger loses to its surroundings."""

from typing import NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter
from labhx.campaign.inputs.streams import BoundStream
from labhx.core.errors import InputError
from labhx.methods.two_stream.tables import TwoStreamFile

ROOM = 293.15
"""In K: the surroundings of a campaign that does not give their temperature."""


class Losses(NamedTuple):
    """The conductance to the surroundings in W/K, or None if none is known, and their temperature."""

    conductance: Getter | None
    ambient: Getter


def bind_losses(file: TwoStreamFile, binder: Binder, hot: BoundStream, cold: BoundStream) -> Losses:
    table = file.exchanger
    conductance = binder.optional_key(table, "heat_loss", "[exchanger]")
    ambient = binder.optional_key(table, "ambient_temperature", "[exchanger]")
    if conductance and not ambient:
        raise InputError('[exchanger] heat_loss needs "ambient_temperature", a column or a constant such as "21 degC".')
    if conductance and ambient:
        outer = {"hot": "the hot stream", "cold": "the cold stream"}.get(table.outer or "", "each stream by half")
        binder.definitions["Heat loss"] = f"{conductance.text} from {outer} to surroundings at {ambient.text}"
    return Losses(conductance, ambient or (lambda inputs: np.asarray(ROOM)))
