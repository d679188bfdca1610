"""Several campaigns in one call. docs/archives.md has the rules."""

from labhx.archive.batch import Outcome, process_many
from labhx.archive.folders import destinations
from labhx.archive.moves import Move

__all__ = ["Move", "Outcome", "destinations", "process_many"]
