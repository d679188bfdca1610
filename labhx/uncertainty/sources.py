"""A source of error: what it is, and how it moves the inputs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from labhx.core.arrays import Real

Kind = Literal[
    "sensor", "certificate", "reference", "instrument", "common", "constant", "property", "law", "scatter", "other"
]

BALANCE_NOISE = "scatter of the heat balances"
"""The `term` of the random error that reconciliation gives each duty."""


@dataclass(frozen=True)
class Identity:
    """What an error belongs to. Programs compare these, and never the words that are shown for a source."""

    kind: Kind = "other"
    owner: str = ""
    """The column, reference, instrument, constant, fluid property or law that has the error."""
    term: str = ""
    """Which of the owner's errors it is, such as "limit 0.1 K" or "slope"."""
    serial: str = ""
    """The sensor's serial number in the form of `plain_serial`, if it is known."""
    certificate: str = ""
    """The date of the sensor's certificate, if it has one. After a new calibration, its errors are new sources."""
    test: str = ""
    """The other campaign that the error comes from, as a sealed test's does; empty for a campaign's own."""

    @property
    def key(self) -> "Identity":
        """Equal for two errors that are one. A sensor with a serial number is the same under any column's name."""
        return replace(self, owner="") if self.serial else self

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, value in asdict(self).items() if value}

    @classmethod
    def from_dict(cls, entry: Mapping[str, Any]) -> "Identity":
        return cls(**{part.name: entry[part.name] for part in fields(cls) if part.name in entry})


@dataclass(frozen=True)
class Source:
    """One independent cause of error, which may act on several inputs at once.

    A systematic source has one value for the whole campaign; a random one is drawn anew for each point.
    """

    name: str
    """The words shown for it in a budget, which are unique within one campaign."""
    shifts: Mapping[str, Real]
    """How far each input moves, with its sign, when the source is one standard uncertainty high."""
    random: bool = False
    rectangular: bool = False
    freedom: float = math.inf
    """The degrees of freedom behind its size, if that was estimated from a few readings."""
    identity: Identity = field(default_factory=Identity)
    point: int | None = None
    """Set only by a coupled propagation: this is the random source's error at that one point, counted from 0.

    It is a single error, as a systematic source is, and may move the results of every point.
    """


def joined(sources: Iterable[Source], more: Iterable[Source]) -> list[Source]:
    """`sources`, with the shifts of `more` added to those of the same identity. Shifts that cancel are dropped."""
    result = list(sources)
    places = {source.identity.key: place for place, source in enumerate(result)}
    sums: dict[int, dict[str, Real]] = {}
    for source in more:
        if source.identity.key not in places:
            places[source.identity.key] = len(result)
            result.append(replace(source, name=unused_name(source.name, {one.name for one in result}), shifts={}))
        place = places[source.identity.key]
        shifts = sums.setdefault(place, dict(result[place].shifts))
        for name, shift in source.shifts.items():
            shifts[name] = shifts.get(name, 0.0) + shift
            if not np.any(np.abs(shifts[name]) > 1e-6 * np.abs(shift)):
                del shifts[name]
    kept = (place for place in range(len(result)) if sums.get(place, True))
    return [replace(result[place], shifts=sums[place]) if place in sums else result[place] for place in kept]


def unused_name(name: str, taken: set[str]) -> str:
    """`name`, or else the first of "name #2", "name #3" and so on that is not taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} #{number}"
    return candidate
