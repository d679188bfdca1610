"""A channel's alarm."""

import math
from collections.abc import Callable

from labhx.acquisition.live.channel import Channel
from labhx.acquisition.live.readings import FROZEN
from labhx.acquisition.rig import Limits
from labhx.core.arrays import Array
from labhx.core.signals import Status, Statuses
from labhx.units import Unit


class Alarm:
    """Any one sample trips it. It clears after a second without cause, so that it does not chatter."""

    def __init__(self, name: str, limits: Limits, unit: Unit, event: Callable[..., None]) -> None:
        self._name, self._limits, self._unit, self._event = name, limits, unit, event
        self.cause = ""
        """Why it is tripped, or empty."""
        self._calm_since = math.inf

    def watch(self, channel: Channel, time: float, values: Array, status: Statuses) -> None:
        """Judge the channel's samples that have come up to `time`."""
        if time < channel.first_due:
            values, status = values[status != Status.MISSING], status[status != Status.MISSING]
            if not len(status):
                return
        cause = self._cause_in(values, status, channel.freeze.frozen)
        self._calm_since = math.inf if cause else min(self._calm_since, time)
        if cause and cause != self.cause:
            self.cause = cause
            self._event("alarm", channel=self._name, text=cause)
        elif self.cause and time - self._calm_since >= 1.0:
            self._event("alarm-cleared", channel=self._name, text=self.cause)
            self.cause = ""

    def _cause_in(self, values: Array, status: Statuses, frozen: bool) -> str:
        unit, (low, high) = self._unit, self._limits
        if status.any():
            return f"the sensor has failed ({Status(int(status.max())).label})"
        if frozen:
            return f"the sensor has failed ({FROZEN})"
        if values.max() > high:
            return f"above {unit.from_si(high):.6g} {unit.text}"
        if values.min() < low:
            return f"below {unit.from_si(low):.6g} {unit.text}"
        return ""
