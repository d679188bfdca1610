"""What passes from an instrument to a sensor's conversion: a raw signal, and a status for each sample."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Statuses: TypeAlias = NDArray[np.uint8]


class Status(IntEnum):
    """The state of one sample. Runs store these numbers, so they never change. Only OK is a reading."""

    OK = 0
    MISSING = 1
    """The instrument did not answer, or refused."""
    OVERLOAD = 2
    OPEN = 3
    """An open thermocouple, or a broken lead."""
    FAILED = 4
    """The sensor signals a failure, as a current loop does outside NAMUR NE 43's limits."""
    OUT_OF_RANGE = 5
    """The signal is one that the sensor cannot give, or the sensor is saturated."""

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


SIGNAL_UNITS = {
    "voltage": "V",
    "current": "A",
    "resistance": "ohm",
    "frequency": "Hz",
    "thermocouple": "K",
    "value": "",
}


@dataclass(frozen=True)
class Signal:
    """What an instrument is to measure on one input, in the unit of `SIGNAL_UNITS`, between `low` and `high`.

    "thermocouple" is a temperature that the instrument forms itself, with its own cold junction. "value" is a number
    from a digital meter, in whatever unit that sends.
    """

    kind: Literal["voltage", "current", "resistance", "frequency", "thermocouple", "value"]
    low: float = -np.inf
    high: float = np.inf
    thermocouple: str = ""
    """The type's letter, also when the signal is the thermocouple's voltage."""
    r0: float = 0.0
    """A platinum thermometer's resistance at 0 °C."""
    wires: int = 4
