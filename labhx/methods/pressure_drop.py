"""The method `pressure-drop`: friction in an unheated channel."""

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.sealed import bind_sealed
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.reduced import Reduced
from labhx.methods.method import Bound, Method
from labhx.methods.shared import GEOMETRY, bind_single, with_stream
from labhx.physics.compressible import along_channel
from labhx.physics.stream import Stream, screen


class PressureDropFile(CampaignFile):
    stream: StreamTable


def bind(file: PressureDropFile, binder: Binder) -> Bound:
    if file.stream.t_out is not None:
        binder.warnings.append("[stream] t_out is not used: the method pressure-drop takes the flow as adiabatic.")
    table = file.stream.model_copy(update={"t_out": None})
    stream = bind_single(table, binder, "at the mean pressure, and the static temperature there", needs_flow=False)
    friction = with_stream(stream, lambda measured, _: reduce(measured))
    return Bound(bind_sealed(friction, stream.geometry(binder.inputs), binder))


def reduce(stream: Stream) -> Reduced:
    """Re and ζ of adiabatic flow, whose stagnation enthalpy is constant."""
    out = Reduced()
    along_channel(screen(stream, out), (0.0, 0.0, 0.0), out)
    return out


METHOD = Method(
    name="pressure-drop",
    purpose="Unheated friction tests, and bypass tests.",
    file=PressureDropFile,
    bind=bind,
    internal=GEOMETRY,
    takes_bypass_fit=True,
)
