"""The method `heated-channel`."""

from labhx.methods.heated_channel.binding import HeatedChannelFile, bind
from labhx.methods.heated_channel.draft import draft
from labhx.methods.heated_channel.figure import PLOT
from labhx.methods.method import Method
from labhx.methods.shared import GEOMETRY

METHOD = Method(
    name="heated-channel",
    purpose="Electrically heated tubes and bundles, with wall temperatures at stations along them.",
    file=HeatedChannelFile,
    bind=bind,
    draft=draft,
    internal=GEOMETRY,
    figures=[PLOT],
    needs={"Nu": 'needs Nu, and so [[station]] tables, and "hydraulic_diameter" and "flow_area" in [stream].'},
    balance_between=(
        "the heater's power, after any stated loss,",
        "the heat that the stream takes up",
    ),
)
