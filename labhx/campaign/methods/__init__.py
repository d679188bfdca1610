"""For each method: the tables that it adds to the campaign file, and how they feed its reduction."""

from labhx.campaign.methods import table, two_stream
from labhx.campaign.methods.method import Method

METHODS: dict[str, Method] = {"two-stream": two_stream.METHOD, "table": table.METHOD}
