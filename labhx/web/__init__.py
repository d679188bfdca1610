"""The live page of a recording."""

from labhx.web.server import Dashboard

__all__ = ["Dashboard"]
