"""The faults of a rig that can show in its heat balances."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from labhx.campaign.inputs.binder import Binder
from labhx.core.arrays import Real
from labhx.fitting.drift import progress
from labhx.methods.balance import Balance
from labhx.pipeline.balance.effects import finite, spreads
from labhx.uncertainty import Identity, Source

Cause = Literal["offset", "drift", "gain", "heat-loss"]
UNITS = {"offset": "K", "drift": "K", "gain": "", "heat-loss": "W/K"}
_GROSS = 0.1
"""Beyond such a gain, only the noise decides which flowmeter scores better, so all are listed."""
_SCALES = {"offset": 0.1, "drift": 0.1, "gain": 0.01, "heat-loss": 1.0}


class Suspect(NamedTuple):
    """A fault that makes one `input` too high by `shift` for each unit of its `size`."""

    cause: Cause
    column: str | None
    side: str
    """For a heat loss, the value of `outer`."""
    input: str
    shift: Real
    declared: float = 0.0
    """The column's own systematic uncertainty, in the unit of `size`."""
    power: float = 1.0
    """A flow goes with this power of the column."""
    size: float = 0.0
    score: float = 0.0

    @property
    def scale(self) -> Real:
        """A small shift of its input, for a derivative."""
        return _SCALES[self.cause] * (self.shift if self.cause == "gain" else 1.0)

    @property
    def stated_size(self) -> float:
        """A gain's `size` is a share of the flow that was read. Users are told the share of the true reading."""
        return (1 - self.size) ** (-1 / self.power) - 1 if self.cause == "gain" else self.size

    def as_dict(self) -> dict[str, Any]:
        entry = {"cause": self.cause, "column": self.column, "size": self.stated_size}
        return entry if self.column else entry | {"outer": self.side}

    def as_source(self) -> Source:
        """A systematic error with the suspect's size as its standard uncertainty."""
        if self.column:
            identity = Identity("sensor", self.column, f"suspected {self.cause}")
        else:
            identity = Identity("constant", "the heat loss", f"suspected, outer = {self.side}")
        name = f"{self.column or 'heat loss'} ({identity.term})"
        return Source(name, {self.input: abs(self.size) * self.shift}, identity=identity)


def candidates(balance: Balance, binder: Binder) -> Iterator[Suspect]:
    """Every fault to try, as yet without a size."""
    biases = spreads(source for source in binder.sources if not source.random)
    elapsed = progress(binder.columns.times, binder.columns.count)
    for sensor in balance.thermometers:
        declared = _typical(biases.get(sensor.input, 0.0))
        yield Suspect("offset", sensor.column, sensor.side, sensor.input, 1.0, declared)
        yield Suspect("drift", sensor.column, sensor.side, sensor.input, elapsed, declared)
    for sensor in balance.flowmeters:
        reading = binder.inputs[sensor.input]
        declared = _typical(biases.get(sensor.input, 0.0) / reading)
        yield Suspect("gain", sensor.column, sensor.side, sensor.input, reading / sensor.power, declared, sensor.power)
    for outer, name in balance.losses.items():
        yield Suspect("heat-loss", None, outer, name, -1.0)  # The loss that was declared is too low.


def ranked(suspects: Sequence[Suspect]) -> list[Suspect]:
    """Those that score above 4 and within 9 of the best. Of its near equals, the least trusted column leads."""
    best = max((suspect.score for suspect in suspects), default=0.0)
    listed = sorted((one for one in suspects if one.score > max(4, best - 9)), key=lambda one: -one.score)
    if any(one.cause == "gain" and abs(one.size) > _GROSS for one in listed):
        gains = [one for one in suspects if one.cause == "gain" and one.size]
        listed += [one for one in gains if not any(one is other for other in listed)]
    equals = [one for one in listed if one.score >= best - 1 and UNITS[one.cause] == UNITS[listed[0].cause]]
    equals.sort(key=lambda one: -float(f"{one.declared:.2g}"))
    return [*equals, *(one for one in listed if not any(one is other for other in equals))]


def _typical(values: Real) -> float:
    return float(np.median(np.abs(finite(values))))
