"""The method `pressure-drop`: friction in an unheated channel."""

from collections.abc import Sequence

from labhx.campaign.doubts import UNUSED_KEY
from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.sealed import bind_sealed
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.reduced import Reduced
from labhx.methods.drafts import GEOMETRY_LINES, Clue, Plan, single_stream, waiting_fits
from labhx.methods.method import Bound, Method
from labhx.methods.pressure_drop.figure import PLOT
from labhx.methods.shared import GEOMETRY, bind_single, with_stream
from labhx.physics.compressible import along_channel
from labhx.physics.stream import Stream, screen


class PressureDropFile(CampaignFile):
    stream: StreamTable
    """The fluid, its flow and pressure drop, and the channel."""


def bind(file: PressureDropFile, binder: Binder) -> Bound:
    if file.stream.t_out is not None:
        text = "[stream] t_out is not used: the method pressure-drop takes the flow as adiabatic."
        binder.warnings.append(UNUSED_KEY.finding(text))
    table = file.stream.model_copy(update={"t_out": None})
    stream = bind_single(table, binder, "at the mean pressure, and the static temperature there", needs_flow=False)
    friction = with_stream(stream, lambda measured, _: reduce(measured))
    return Bound(bind_sealed(friction, stream.geometry(binder.inputs), binder))


def reduce(stream: Stream) -> Reduced:
    """Re and ζ of adiabatic flow, whose stagnation enthalpy is constant."""
    out = Reduced()
    along_channel(screen(stream, out), (0.0, 0.0, 0.0), out)
    return out


def draft(clues: Sequence[Clue]) -> Plan | None:
    """One stream with a pressure drop."""
    stream = single_stream(clues)
    if stream is None or not stream["dp"]:
        return None
    return Plan(
        rank=20,
        tables={"stream": stream | {"t_out": []}},
        hints={"stream": GEOMETRY_LINES},
        closing=waiting_fits(heat=False, friction=True),
    )


METHOD = Method(
    name="pressure-drop",
    purpose="Unheated friction tests, and bypass tests.",
    file=PressureDropFile,
    bind=bind,
    draft=draft,
    internal=GEOMETRY,
    figures=[PLOT],
    takes_bypass_fit=True,
)
