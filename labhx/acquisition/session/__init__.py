"""A test as it runs: the points that are taken, their analysis, and the results of the present moment."""

from labhx.acquisition.session.points import Point
from labhx.acquisition.session.session import Session

__all__ = ["Point", "Session"]
