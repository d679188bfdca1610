"""The method `two-stream`."""

from labhx.methods.method import Method
from labhx.methods.shared import GEOMETRY
from labhx.methods.two_stream.binding import TwoStreamFile, bind
from labhx.methods.two_stream.draft import draft

METHOD = Method(
    name="two-stream",
    purpose="Exchangers between a hot and a cold stream: recuperators, and plate and tube exchangers.",
    file=TwoStreamFile,
    bind=bind,
    draft=draft,
    internal=(*GEOMETRY, "wall_resistance", "resistance", "alpha_per_Nu", "known_alpha", "saturated"),
    two_streams=True,
    balance_between=("the heat that the hot stream gives", "the heat that the cold stream takes up"),
)
