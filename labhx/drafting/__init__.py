"""Drafting a campaign file from a data file."""

from labhx.drafting.draft import Draft, init

__all__ = ["Draft", "init"]
