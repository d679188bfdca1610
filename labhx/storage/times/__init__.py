"""A log's time column as seconds, however its logger wrote it."""

from labhx.storage.times.finding import find_time
from labhx.storage.times.options import TimeOptions
from labhx.storage.times.reading import Times, read_all_times, read_times

__all__ = ["TimeOptions", "Times", "find_time", "read_all_times", "read_times"]
