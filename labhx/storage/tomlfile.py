"""The base class for the keys of a driver of another package."""

from labhx.files.tomlfile import Strict

__all__ = ["Strict"]
