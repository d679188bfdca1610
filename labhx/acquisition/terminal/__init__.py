"""The operator's terminal: the live table, and the commands that can be typed."""

from labhx.acquisition.terminal.screen import Screen, attend
from labhx.acquisition.terminal.view import channel_table, progress

__all__ = ["Screen", "attend", "channel_table", "progress"]
