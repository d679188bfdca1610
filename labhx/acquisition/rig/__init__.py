"""The rig file: instruments, channels with their sensors, alarms, outputs, and what counts as steady."""

from labhx.acquisition.rig.loading import Instrument, Rig, load_rig
from labhx.acquisition.rig.values import Limits, level

__all__ = ["Instrument", "Limits", "Rig", "level", "load_rig"]
