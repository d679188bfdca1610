"""A log's time column as seconds, however its logger wrote it."""

from labhx.readers.times.options import TimeOptions
from labhx.readers.times.reading import Times, read_all_times, read_times
from labhx.readers.times.time_column import find_time

__all__ = ["TimeOptions", "Times", "find_time", "read_all_times", "read_times"]
