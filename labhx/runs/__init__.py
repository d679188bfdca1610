"""Runs on disk: the raw signals of a rig, with a status for each sample. docs/reference/runs.md has the format."""

from labhx.runs.excerpt import Excerpt
from labhx.runs.layout import Samples, is_run
from labhx.runs.reader import Run, open_run
from labhx.runs.writer import RunWriter

__all__ = ["Excerpt", "Run", "RunWriter", "Samples", "is_run", "open_run"]
