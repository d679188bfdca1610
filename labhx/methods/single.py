"""What the methods with one stream share."""

from collections.abc import Callable

from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.inputs.streams import BoundStream, StreamTable, bind_stream
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced
from labhx.methods.method import DARCY, NUMBERS
from labhx.physics.stream import Stream


def bind_single(table: StreamTable, binder: Binder, properties: str, *, needs_flow: bool) -> BoundStream:
    stream = bind_stream(table, "stream", binder)
    nominal = stream.build(binder.inputs, Reduced())
    if nominal.flow is None and (needs_flow or nominal.mass_flux is None):
        raise InputError('[stream] needs a "flow", or a "velocity" with "flow_area", or a "face_velocity".')
    binder.definitions |= {"Properties": properties, "Numbers": NUMBERS}
    if table.dp is not None:
        binder.definitions["Friction"] = DARCY
    return stream


def with_stream(stream: BoundStream, reduce: Callable[[Stream, Inputs], Reduced]) -> Callable[[Inputs], Reduced]:
    def run(inputs: Inputs) -> Reduced:
        early = Reduced()
        out = reduce(stream.build(inputs, early), inputs)
        out.flags[:0] = early.flags
        return out

    return run
