"""The heat that an exchanger loses to its surroundings."""

from typing import NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Binder, Getter
from labhx.campaign.inputs.streams import BoundStream
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.methods.two_stream.loss_run import measure_conductance
from labhx.methods.two_stream.tables import TwoStreamFile

ROOM = 293.15
"""In K: the surroundings of a campaign that does not give their temperature."""
_NEEDS_AMBIENT = 'needs "ambient_temperature", a column or a constant such as "21 degC".'


class Losses(NamedTuple):
    """The conductance to the surroundings in W/K, or None if none is known, and their temperature."""

    conductance: Getter | None
    ambient: Getter


def bind_losses(file: TwoStreamFile, binder: Binder, hot: BoundStream, cold: BoundStream) -> Losses:
    table = file.exchanger
    declared = binder.optional_key(table, "heat_loss", "[exchanger]")
    ambient = binder.optional_key(table, "ambient_temperature", "[exchanger]")
    if declared and not ambient:
        raise InputError(f"[exchanger] heat_loss {_NEEDS_AMBIENT}")
    conductance: Getter | None = declared
    words = declared.text if declared else ""
    with binder.commissioning("heat_loss") as run:
        if run and declared:
            raise InputError("measures the conductance that [exchanger] heat_loss gives too. Keep one.")
        if run and not ambient:
            raise InputError(f"{_NEEDS_AMBIENT.removesuffix('.')}, in [exchanger].")
        if run and _flows(hot, binder) and _flows(cold, binder):
            conductance, words = measure_conductance(file, binder, run)
    if conductance and ambient:
        outer = {"hot": "the hot stream", "cold": "the cold stream"}.get(table.outer or "", "each stream by half")
        binder.definitions["Heat loss"] = f"{words} from {outer} to surroundings at {ambient.text}"
    return Losses(conductance, ambient or (lambda inputs: np.asarray(ROOM)))


def _flows(stream: BoundStream, binder: Binder) -> bool:
    """False if no point has a flow, as on a rig at rest. The run's flows then have nothing to be compared with."""
    flow = stream.build(binder.inputs, Reduced()).flow
    return flow is None or bool(np.any(flow > 0))
