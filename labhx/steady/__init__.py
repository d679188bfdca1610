"""From a continuous log to steady points. Plain arrays go in and come out."""

from labhx.steady.screening import Tolerance
from labhx.steady.windows import Verdict, WindowCheck, Windows, latest

__all__ = ["Tolerance", "Verdict", "WindowCheck", "Windows", "latest"]
