"""Which point to take next, and when to stop."""

from labhx.planning.advice import Advice, advise, advise_each

__all__ = ["Advice", "advise", "advise_each"]
