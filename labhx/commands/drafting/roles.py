"""Guessing a test's method, and which column plays which role in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from labhx.commands.drafting.clues import FLOWS, Clue

_RESULTS = {
    "Re": "re reynolds",
    "Pr": "pr prandtl",
    "Nu": "nu nusselt",
    "St": "st stanton",
    "j": "j colburn",
    "fanning": "fanning",
    "zeta": "zeta ζ darcy f lambda friction",
}


@dataclass
class Plan:
    """For each table of the campaign, the columns of its keys."""

    method: str
    tables: dict[str, dict[str, list[Clue]]]
    stations: list[Clue] = field(default_factory=list)

    @property
    def used(self) -> list[Clue]:
        named = [clue for table in self.tables.values() for found in table.values() for clue in found]
        return sorted(set(named + self.stations), key=lambda clue: clue.index)

    @property
    def fluids(self) -> dict[str, str | None]:
        """For each stream, the fluid that its columns name. Values never tell: a wrong fluid would look plausible."""
        shared = self.method == "two-stream" and self.tables["hot"]["flow"] == self.tables["cold"]["flow"]
        return {name: _fluid(keys, shared) for name, keys in self.tables.items() if name in ("hot", "cold", "stream")}


def _fluid(keys: dict[str, list[Clue]], shared_flow: bool) -> str | None:
    """The stream's own flow or all its temperatures must name it, and none of them another. "mm water" is no clue."""
    flow, ends = (
        [clue for key in pair for clue in keys.get(key, ())] for pair in (("flow", "velocity"), ("t_in", "t_out"))
    )
    named = {tag for clue in flow + ends for tag in clue.tags} & {"air", "water", "other fluid"}
    if named not in ({"air"}, {"water"}):
        return None
    sure = any(group and all(named <= clue.tags for clue in group) for group in (ends, [] if shared_flow else flow))
    return named.pop().title() if sure else None


def plan(clues: Sequence[Clue]) -> Plan:
    def of(*kinds: str) -> list[Clue]:
        return [clue for clue in clues if clue.kind in kinds]

    walls = [clue for clue in of("temperature") if "wall" in clue.tags]
    fluid = [clue for clue in of("temperature") if not clue.tags & {"wall", "ambient"}]
    flows, speeds, power = of(*FLOWS), of("velocity"), of("power")
    pressures = [clue for clue in of("pressure") if "ambient" not in clue.tags]
    if len(fluid) >= 4 and flows and len(walls) < 2:
        sides = _ends(fluid)
        for side, other in (("hot", "cold"), ("cold", "hot")):
            near = min(clue.index for found in sides[side].values() for clue in found)
            first = near < min(clue.index for found in sides[other].values() for clue in found)
            for key, found in (("flow", flows), ("pressure", pressures), ("dp", of("dp"))):
                sides[side][key] = _of_side(found, side, first, shared=key == "flow")
        return Plan("two-stream", sides)
    if not fluid or not (flows or speeds):
        return _table(clues)
    inlet = [clue for clue in fluid if "in" in clue.tags] or fluid[:1]
    stream = {"flow": flows[:1]} if flows else {"velocity": speeds[:1]}
    stream |= {"t_in": inlet, "pressure": pressures[:1], "dp": of("dp")[:1]}
    outlet = {"t_out": [clue for clue in fluid if "out" in clue.tags] or [c for c in fluid[1:2] if c not in inlet]}
    electric = {"voltage": of("voltage")[:1], "current": of("current")[:1]}
    if all(electric.values()) or (power and len(walls) > 1):
        heater = electric if all(electric.values()) else {"power": power[:1]}
        return Plan("heated-channel", {"stream": stream | outlet, "heater": heater}, walls)
    if power or (walls and outlet["t_out"]):
        return Plan(
            "wall-temperature", {"stream": stream | outlet | {"duty": power[:1]}, "wall": {"temperature": walls}}
        )
    return Plan("pressure-drop", {"stream": stream}) if stream["dp"] else _table(clues)


def _ends(temperatures: Sequence[Clue]) -> dict[str, dict[str, list[Clue]]]:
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
    if any(clue.tags & {"hot", "cold"} for clue in found):
        return [clue for clue in found if side in clue.tags][:1]
    if len(found) == 1:
        return list(found) * (shared or first)
    return list(found[:1] if first else found[1:2])


def _table(clues: Sequence[Clue]) -> Plan:
    results: dict[str, list[Clue]] = {}
    for key, words in _RESULTS.items():
        taken = [clue for found in results.values() for clue in found]
        if found := [clue for clue in clues if set(clue.words[:2]) & set(words.split()) and clue not in taken]:
            results[key] = found[:1]
    if "fanning" in results:
        results.pop("zeta", None)
    if "Re" in results and len(results) > 1:
        return Plan("table", {"table": results})
    x = [clue for clue in clues if clue.words == ("x",)] or list(clues[:1])
    y = [clue for clue in clues if clue.words == ("y",)] or [clue for clue in clues if clue not in x][:1]
    return Plan("table", {"table": {"x": x, "y": y}})
