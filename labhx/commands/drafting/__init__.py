"""Drafting a campaign file from a data file."""

from labhx.commands.drafting.draft import Draft, init

__all__ = ["Draft", "init"]
