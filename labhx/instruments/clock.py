"""The time of a run, and the stretches of it in which the computer slept."""

import sys
import threading
import time
from datetime import UTC, datetime
from typing import NamedTuple

SHORTEST_SLEEP = 1.0
SHORTEST_HALT = 5.0
"""Real seconds without a turn on the processor. This reveals a sleep that the system's clocks do not report."""
_IDLE = 0.05
"""A program that used more of the processor than this share was busy, not halted."""

if sys.platform == "win32":
    import ctypes

    _kernel = ctypes.WinDLL("kernel32")

    def _true_time() -> float:
        return time.perf_counter()  # It counts sleep, and is finer than time.monotonic.

    def _waking_time() -> float:
        ticks = ctypes.c_uint64()
        _kernel.QueryUnbiasedInterruptTime(ctypes.byref(ticks))
        return ticks.value * 1e-7

else:

    def _true_time() -> float:
        return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))  # macOS counts sleep.

    def _waking_time() -> float:
        return time.monotonic()


class Sleep(NamedTuple):
    """A stretch in which labhx did not run. If only the program was `halted`, its instruments went on."""

    seconds: float
    halted: bool

    @property
    def text(self) -> str:
        what = "the computer slept, or labhx was halted," if self.halted else "the computer slept"
        return f"{what} for {self.seconds:.0f} s"


class _Moment(NamedTuple):
    true: float
    waking: float
    working: float


def _moment() -> _Moment:
    """The clocks are read again if the thread was held up between them."""
    while True:
        moment = _Moment(_true_time(), _waking_time(), time.process_time())
        if _true_time() - moment.true < SHORTEST_SLEEP / 4:
            return moment


class Clock:
    """Seconds since `start`, sleep included. The wall clock is read once; setting it later cannot disturb a run.

    A `speed` above 1 is for virtual rigs alone. A `held` clock keeps real time until `release`, so that connecting
    does not use up a fast rig's programme.
    """

    def __init__(self, speed: float = 1.0, *, held: bool = False) -> None:
        self.speed = speed
        self.start = datetime.now(UTC)
        self._line = _true_time(), 0.0, 1.0 if held else speed
        self._sleeps: tuple[Sleep, ...] = ()
        self._looked: _Moment | None = None
        self._looking = threading.Lock()

    def now(self) -> float:
        origin, offset, pace = self._line
        return offset + (_true_time() - origin) * pace

    def release(self) -> None:
        origin, offset, pace = self._line
        moment = _true_time()
        self._line = moment, offset + (moment - origin) * pace, self.speed
        self._looked = None

    def sleeps(self) -> tuple[Sleep, ...]:
        """The sleeps since the first call. Some thread must ask often, since a long silence counts as a halt."""
        with self._looking:
            now = _moment()
            before, self._looked = self._looked or now, now
            passed = now.true - before.true
            if (asleep := passed - (now.waking - before.waking)) >= SHORTEST_SLEEP:
                self._sleeps += (Sleep(asleep, halted=False),)
            elif passed >= SHORTEST_HALT and now.working - before.working < _IDLE * passed:
                self._sleeps += (Sleep(passed, halted=True),)
            return self._sleeps
