"""Recognising a test of two streams in a data file."""

from collections.abc import Sequence

from labhx.methods.drafts import (
    FLOWS,
    Clue,
    Keys,
    Plan,
    fluid_temperatures,
    guess,
    of_kind,
    waiting_fits,
    wall_temperatures,
)

_SIDE_GEOMETRY = """\
# For Re, Nu and ζ, give the geometry, or a `surface` table:
# hydraulic_diameter = "d_h"           # from [constants], or this side's own value
# flow_area = "7.2 cm^2"
# length = "0.3 m\""""
_EXCHANGER = f"""
[exchanger]
{guess('arrangement = "counterflow"', "or parallel, crossflow, shell-and-tube…")}
# wall_resistance = "4e-5 m^2*K/W"
# area = "0.48 m^2 ± 1 %"              # of each side; if they differ, give it under [hot] and [cold]

# Name here a dimension that both sides share. Written twice, its error would count as two and partly cancel.
[constants]
# d_h = "3.6 mm ± 1 %\""""


def draft(clues: Sequence[Clue]) -> Plan | None:
    """Four temperatures of fluids and a flow, and at most one wall."""
    temperatures, flows = fluid_temperatures(clues), of_kind(clues, *FLOWS)
    if len(temperatures) < 4 or not flows or len(wall_temperatures(clues)) > 1:
        return None
    sides = _ends(temperatures)
    for side, other in (("hot", "cold"), ("cold", "hot")):
        near = min(clue.index for found in sides[side].values() for clue in found)
        first = near < min(clue.index for found in sides[other].values() for clue in found)
        for key, found in (("flow", flows), ("pressure", of_kind(clues, "pressure")), ("dp", of_kind(clues, "dp"))):
            sides[side][key] = _of_side(found, side, first, shared=key == "flow")
    return Plan(
        rank=50,
        tables=sides,
        opening=_EXCHANGER,
        hints=dict.fromkeys(sides, _SIDE_GEOMETRY),
        closing=waiting_fits(heat=True, friction=any(keys["dp"] for keys in sides.values())),
    )


def _ends(temperatures: Sequence[Clue]) -> dict[str, Keys]:
    """By their names; or else the hottest and the coldest are the inlets, and each one's neighbour is its outlet."""
    named = {
        side: {f"t_{end}": [clue for clue in temperatures if {side, end} <= clue.tags] for end in ("in", "out")}
        for side in ("hot", "cold")
    }
    if all(found for side in named.values() for found in side.values()):
        return named
    cold_in, *middle, hot_in = sorted(temperatures[:4], key=lambda clue: clue.median)
    cold_out, hot_out = min(
        (middle, middle[::-1]), key=lambda pair: abs(pair[0].index - cold_in.index) + abs(pair[1].index - hot_in.index)
    )
    return {"hot": {"t_in": [hot_in], "t_out": [hot_out]}, "cold": {"t_in": [cold_in], "t_out": [cold_out]}}


def _of_side(found: Sequence[Clue], side: str, first: bool, shared: bool) -> list[Clue]:
    """The column whose name says this side. Otherwise the columns go to the sides in the order of the file."""
    if any(clue.tags & {"hot", "cold"} for clue in found):
        return [clue for clue in found if side in clue.tags][:1]
    if len(found) == 1:
        return list(found) if shared or first else []
    return list(found[:1] if first else found[1:2])
