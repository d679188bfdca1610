"""Recognising a heated channel in a data file."""

from collections.abc import Sequence

from labhx.methods.drafts import (
    GEOMETRY_LINES,
    Clue,
    Plan,
    guess,
    of_kind,
    quoted,
    single_stream,
    waiting_fits,
    wall_temperatures,
)

_HEATER = '# Needed:\n# area = "0.165 m^2"\n# start = "0 mm"\n# end = "670 mm"'
_POSITION = '# position = "400 mm"                  # needed: from the upstream pressure tap'


def draft(clues: Sequence[Clue]) -> Plan | None:
    """One stream, with a voltage and a current, or with a power and several walls."""
    stream, walls = single_stream(clues), wall_temperatures(clues)
    heater = {"voltage": of_kind(clues, "voltage")[:1], "current": of_kind(clues, "current")[:1]}
    if not all(heater.values()) and len(walls) > 1:
        heater = {"power": of_kind(clues, "power")[:1]}
    if stream is None or not all(heater.values()):
        return None
    stations = ["\n".join(["\n[[station]]", guess(f"wall = {quoted(wall.key)}"), _POSITION]) for wall in walls]
    return Plan(
        rank=40,
        tables={"stream": stream, "heater": heater},
        hints={"stream": GEOMETRY_LINES, "heater": _HEATER},
        closing="\n".join([*stations, waiting_fits(heat=True, friction=bool(stream["dp"]))]),
        others=dict.fromkeys(walls, "[[station]] wall"),
    )
