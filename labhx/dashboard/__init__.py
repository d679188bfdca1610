"""The live page of a recording."""

from labhx.dashboard.server import Dashboard

__all__ = ["Dashboard"]
