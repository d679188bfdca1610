"""The method `two-stream`."""

from labhx.methods.method import Method
from labhx.methods.shared import GEOMETRY
from labhx.methods.two_stream.binding import bind
from labhx.methods.two_stream.draft import draft
from labhx.methods.two_stream.tables import TwoStreamFile

_OF_THE_WHOLE = ("imbalance", "arrangement_error", "least_rate", "rate_ratio", "axial_conductance")

METHOD = Method(
    name="two-stream",
    purpose="Exchangers between a hot and a cold stream: recuperators, and plate and tube exchangers.",
    file=TwoStreamFile,
    bind=bind,
    draft=draft,
    internal=(*GEOMETRY, "wall_resistance", "resistance", "alpha_per_Nu", "known_alpha", "saturated", *_OF_THE_WHOLE),
    two_streams=True,
    balance_between=("the heat that the hot stream gives", "the heat that the cold stream takes up"),
)
