"""What a method is told of a data file's columns, and the plan for a campaign that it offers to `labhx init`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from labhx.campaign.schema.tables import GUESS
from labhx.core.printing import printable

FLOWS = ("mass flow", "volume flow", "flow")
GEOMETRY_LINES = """\
# For Re, Nu and ζ, give the geometry, or a `surface` table:
# hydraulic_diameter = "3.6 mm ± 1 %"
# flow_area = "7.2 cm^2"
# length = "0.3 m"
# area = "0.48 m^2\""""
HEAT_FIT = '[[fit]]\nname = "heat"\nmodel = "nusselt"\nfix = { n = 0.4 }'
FRICTION_FIT = '[[fit]]\nname = "friction"\nmodel = "friction"'


@dataclass(frozen=True)
class Clue:
    """A column of numbers. `key` names it in a campaign, and `kind` is such as "temperature", "dp" or "mass flow".

    `tags` are what its name suggests: "hot", "cold", "in", "out", "wall", "ambient", "air", "water" or "other fluid".
    """

    index: int
    key: str
    words: tuple[str, ...]
    kind: str
    unit: str
    unit_is_guess: bool
    tags: frozenset[str]
    median: float


Keys = dict[str, list[Clue]]
"""The columns for each key of one table. A key without any is left out of the draft."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A method's guess of which column plays which role, with the lines that the user must complete."""

    rank: int
    """Of the plans that the methods offer, the highest is drafted. Two streams have 50, and a bare table 0."""
    tables: dict[str, Keys]
    opening: str = ""
    """Lines before these tables."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """For a table, lines after its keys."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    """For a key, a few words beside it."""
    closing: str = ""
    """Lines after these tables, such as the fits."""
    others: Mapping[Clue, str] = field(default_factory=dict)
    """The columns that `closing` names, each with its role."""

    @property
    def used(self) -> list[Clue]:
        """The columns that have a role, in the file's order."""
        named = [clue for table in self.tables.values() for found in table.values() for clue in found]
        return sorted({*named, *self.others}, key=lambda clue: clue.index)

    @property
    def fluids(self) -> dict[str, str | None]:
        """For each stream, the fluid that its columns name. Values are no guide: a wrong fluid would look plausible."""
        streams = {name: keys for name, keys in self.tables.items() if name in ("hot", "cold", "stream")}
        flows = [keys.get("flow") for keys in streams.values()]
        return {name: _fluid(keys, shared_flow=flows.count(keys.get("flow")) > 1) for name, keys in streams.items()}


def _fluid(keys: Keys, shared_flow: bool) -> str | None:
    """The stream's own flow or all its temperatures must name it, and none of them another. "mm water" is no clue."""
    flow, ends = (
        [clue for key in pair for clue in keys.get(key, ())] for pair in (("flow", "velocity"), ("t_in", "t_out"))
    )
    named = {tag for clue in flow + ends for tag in clue.tags} & {"air", "water", "other fluid"}
    if named not in ({"air"}, {"water"}):
        return None
    sure = any(group and all(named <= clue.tags for clue in group) for group in (ends, [] if shared_flow else flow))
    return named.pop().title() if sure else None


def of_kind(clues: Sequence[Clue], *kinds: str) -> list[Clue]:
    """The columns of these kinds, without those of the surroundings, such as a barometer's."""
    found = [clue for clue in clues if clue.kind in kinds]
    return [clue for clue in found if "ambient" not in clue.tags or clue.kind not in ("temperature", "pressure")]


def wall_temperatures(clues: Sequence[Clue]) -> list[Clue]:
    return [clue for clue in clues if clue.kind == "temperature" and "wall" in clue.tags]


def fluid_temperatures(clues: Sequence[Clue]) -> list[Clue]:
    return [clue for clue in of_kind(clues, "temperature") if "wall" not in clue.tags]


def single_stream(clues: Sequence[Clue]) -> Keys | None:
    """The keys of `[stream]`, if there is a flow or a velocity, and a temperature of the fluid."""
    temperatures, flows, speeds = fluid_temperatures(clues), of_kind(clues, *FLOWS), of_kind(clues, "velocity")
    if not temperatures or not (flows or speeds):
        return None
    inlet = [clue for clue in temperatures if "in" in clue.tags] or temperatures[:1]
    second = [clue for clue in temperatures[1:2] if clue not in inlet]
    return {
        **({"flow": flows[:1]} if flows else {"velocity": speeds[:1]}),
        "t_in": inlet,
        "pressure": of_kind(clues, "pressure")[:1],
        "dp": of_kind(clues, "dp")[:1],
        "t_out": [clue for clue in temperatures if "out" in clue.tags] or second,
    }


def waiting_fits(heat: bool, friction: bool) -> str:
    """The usual fits as comments, since they need the geometry."""
    fits = [fit for fit, wanted in ((HEAT_FIT, heat), (FRICTION_FIT, friction)) if wanted]
    return "\n# With the geometry given, these fit the laws:\n" + "\n\n".join(map(comment, fits))


def quoted(text: object) -> str:
    """A text, or a list of texts, as TOML."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", " ")


def guess(line: str, why: str = "") -> str:
    """A line with the mark that asks the user to check it."""
    return f"{line:<38} {GUESS}: {why}" if why else f"{line:<38} {GUESS}"


def comment(text: str) -> str:
    return "\n".join(f"# {printable(line)}" for line in text.splitlines())
