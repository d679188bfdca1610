"""The method `pressure-drop`."""

from labhx.campaign.inputs.binder import Binder
from labhx.campaign.inputs.sealed import bind_sealed
from labhx.campaign.inputs.streams import StreamTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.methods.method import Bound, Method
from labhx.methods.pressure_drop import reduction as pressure_drop
from labhx.methods.single import bind_single, with_stream


class PressureDropFile(CampaignFile):
    stream: StreamTable


def bind(file: PressureDropFile, binder: Binder) -> Bound:
    if file.stream.t_out is not None:
        binder.warnings.append("[stream] t_out is not used: the method pressure-drop takes the flow as adiabatic.")
    table = file.stream.model_copy(update={"t_out": None})
    stream = bind_single(table, binder, "at the mean pressure, and the static temperature there", needs_flow=False)
    reduce = with_stream(stream, lambda measured, _: pressure_drop.reduce(measured))
    return Bound(bind_sealed(reduce, stream.geometry(binder.inputs), binder))


METHOD = Method(PressureDropFile, bind)
