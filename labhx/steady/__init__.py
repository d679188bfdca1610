"""From a continuous log to steady points. Plain arrays go in and come out."""

from labhx.steady.screening import Tolerance
from labhx.steady.windows import Verdict, WindowCheck, Windows, latest

Finding = WindowCheck

__all__ = ["Finding", "Tolerance", "Verdict", "WindowCheck", "Windows", "latest"]
