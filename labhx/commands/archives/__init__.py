"""Several campaigns in one call. docs/how-to/archives.md has the rules."""

from labhx.commands.archives.batch import Outcome, process_many
from labhx.commands.archives.folders import destinations
from labhx.commands.archives.moves import Move

__all__ = ["Move", "Outcome", "destinations", "process_many"]
