"""The time of a run."""

import time
from datetime import UTC, datetime


class Clock:
    """Seconds since `start`. The wall clock is read once; setting it later cannot disturb a run.

    A `speed` above 1 is for virtual rigs alone.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.start = datetime.now(UTC)
        self._origin = time.perf_counter()  # monotonic, and on Windows finer than time.monotonic

    def now(self) -> float:
        return (time.perf_counter() - self._origin) * self.speed
