"""Several campaigns in one call, under the released import path."""

from labhx.commands.archives import Move, Outcome, destinations, process_many

__all__ = ["Move", "Outcome", "destinations", "process_many"]
