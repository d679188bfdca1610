"""From a continuous log to steady points. Plain arrays go in and come out."""

from labhx.steady.screening import Tolerance
from labhx.steady.windows import Finding, Verdict, Windows, latest

__all__ = ["Finding", "Tolerance", "Verdict", "Windows", "latest"]
