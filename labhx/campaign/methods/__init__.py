"""For each method: the tables that it adds to the campaign file, and how they feed its reduction."""

from labhx.campaign.methods import heated_channel, pressure_drop, table, two_stream, wall_temperature
from labhx.campaign.methods.method import Method

METHODS: dict[str, Method] = {
    "two-stream": two_stream.METHOD,
    "pressure-drop": pressure_drop.METHOD,
    "heated-channel": heated_channel.METHOD,
    "wall-temperature": wall_temperature.METHOD,
    "table": table.METHOD,
}
