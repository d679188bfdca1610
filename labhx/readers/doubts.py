"""The kinds of doubt that the readers of several file types raise."""

from labhx.core.findings import FindingKind

DAMAGED_FILE = FindingKind(
    "damaged-file",
    "A data file is cut short, or has rows that do not fit its header. The values concerned are missing or may be "
    "incomplete.",
    "Look at the place that is named. Copy or export the file again if it should be whole.",
)
INVALID_READINGS = FindingKind(
    "invalid-readings",
    "Cells hold an error, a logger's mark for an overflow or a broken sensor, or a formula without a result. They "
    "count as missing.",
    "If you need these values, check the sensor and its range, or repair the cells.",
)
COLUMN_NOT_READ = FindingKind(
    "column-not-read",
    "A column holds data of a type that is neither numbers, times nor text, and is left out.",
    "If you need the column, export it as plain numbers.",
    "low",
)
UNEQUAL_CHANNELS = FindingKind(
    "unequal-channels",
    "The channels of a file have different times or lengths. Nothing is interpolated, so each is missing in some rows.",
    'Process the file as a log, with kind = "log", so that each channel is averaged over its own samples.',
    "low",
)
TIME_ASSUMED = FindingKind(
    "time-assumed",
    "The times in a file can be read in more than one way, and labhx has chosen the most likely one.",
    "Check the times of the points. If they are wrong, give date_order, epoch, timezone or time_format in [data].",
)
