"""What a driver of another package delivers."""

from labhx.core.signals import SIGNAL_UNITS, Signal, Status, Statuses

__all__ = ["SIGNAL_UNITS", "Signal", "Status", "Statuses"]
