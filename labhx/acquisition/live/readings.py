"""What the displays and a sweep see of a rig at one moment."""

from typing import NamedTuple

from labhx.core.signals import Status
from labhx.steady import WindowCheck
from labhx.units import Unit

FROZEN = "frozen"


class Reading(NamedTuple):
    """A channel's newest sample, in its own unit. `finding` is there for a judged channel once its window is full."""

    value: float
    unit: Unit
    status: Status
    alarm: str
    judged: bool
    finding: WindowCheck | None
    frozen: bool = False
    lapse: str = ""
    """How a sensor that the points need has failed within the last window, if it has."""

    @property
    def fault(self) -> str:
        """What is wrong with the sensor at this moment, or empty."""
        if self.status != Status.OK:
            return self.status.label
        return FROZEN if self.frozen else ""


class Snapshot(NamedTuple):
    time: float
    readings: dict[str, Reading]
    steady: bool
    """False if the rig has no [steady] table."""

    @property
    def waiting_for(self) -> list[str]:
        """The judged channels that are not steady, and the needed ones that have failed within the window."""
        readings = self.readings.items()
        return [name for name, r in readings if r.lapse or (r.judged and not (r.finding and r.finding.steady))]

    @property
    def alarms(self) -> dict[str, str]:
        return {name: reading.alarm for name, reading in self.readings.items() if reading.alarm}
