"""For each method: the tables that it adds to the campaign file, and how they feed its reduction."""

from labhx.methods.heated_channel import binding as heated_channel
from labhx.methods.method import Method
from labhx.methods.pressure_drop import binding as pressure_drop
from labhx.methods.table import binding as table
from labhx.methods.two_stream import binding as two_stream
from labhx.methods.wall_temperature import binding as wall_temperature

METHODS: dict[str, Method] = {
    "two-stream": two_stream.METHOD,
    "pressure-drop": pressure_drop.METHOD,
    "heated-channel": heated_channel.METHOD,
    "wall-temperature": wall_temperature.METHOD,
    "table": table.METHOD,
}
