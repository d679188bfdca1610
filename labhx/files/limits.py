"""The most that a data file may hold. Beyond these it is refused at once."""

MOST_BYTES = 4_000_000_000
"""The size of a file that is read as a whole."""
MOST_TEXT = 16_000_000_000
"""The size of delimited text, which is streamed: ten days of 64 channels at 10 Hz, with all of a float's digits."""
MOST_COLUMNS = 16_384
MOST_LINE = 1_000_000
"""Characters in a line of text."""
MOST_UNPACKED = 1_000_000_000
"""Bytes of a workbook once it is unpacked."""
