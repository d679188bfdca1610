"""Writing a rig's outputs: set points, safe values, watchdogs, and the lock against a second sweep."""

from labhx.acquisition.outputs.writing import Outputs

__all__ = ["Outputs"]
