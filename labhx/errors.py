"""The error for bad input, for use outside labhx."""

from labhx.core.errors import InputError, at, suggest

__all__ = ["InputError", "at", "suggest"]
