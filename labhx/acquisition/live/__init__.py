"""The present state of a rig: calibrated values, alarms, zeroing and steadiness, from the samples as they come."""

from labhx.acquisition.live.readings import Reading, Snapshot
from labhx.acquisition.live.state import Live

__all__ = ["Live", "Reading", "Snapshot"]
