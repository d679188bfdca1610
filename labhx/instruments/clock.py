"""The time of a run."""

import time
from datetime import UTC, datetime


class Clock:
    """Seconds since `start`. The wall clock is read once; setting it later cannot disturb a run.

    A `speed` above 1 is for virtual rigs alone. A `held` clock keeps real time until `release`, so that connecting
    does not use up a fast rig's programme.
    """

    def __init__(self, speed: float = 1.0, *, held: bool = False) -> None:
        self.speed = speed
        self.start = datetime.now(UTC)
        # perf_counter is monotonic, and on Windows finer than time.monotonic.
        self._line = time.perf_counter(), 0.0, 1.0 if held else speed

    def now(self) -> float:
        origin, offset, pace = self._line
        return offset + (time.perf_counter() - origin) * pace

    def release(self) -> None:
        origin, offset, pace = self._line
        moment = time.perf_counter()
        self._line = moment, offset + (moment - origin) * pace, self.speed
