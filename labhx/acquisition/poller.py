"""One instrument on a thread of its own, so that a slow or dead one holds up no other."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.instruments.protocol import Block, Driver, InstrumentError

CLOCKED_PAUSE = 0.1
"""Real seconds between reads of an instrument that buffers its samples."""
LONGEST_RETRY = 2.0
LATE = 5
"""A scan that comes this many periods after the last leaves a gap."""


class Poller(threading.Thread):
    """Connects, waits for `begin`, and then reads until `finish`, reconnecting after every error."""

    def __init__(
        self, name: str, driver: Driver, deliver: Callable[[str, Block], None], event: Callable[..., None]
    ) -> None:
        super().__init__(name=f"labhx {name}", daemon=True)
        self.instrument, self.driver, self.clock = name, driver, driver.clock
        self.identity = ""
        self.problem = ""
        """Why the instrument is not being read; empty while it is."""
        self.tried = threading.Event()
        """Set once the first connection has been made, or has failed."""
        self._deliver, self._event = deliver, event
        self._begun, self._finished = threading.Event(), threading.Event()
        self._last = -math.inf
        self._last_good = 0.0
        self._outage = ""
        self._sleeps_seen = 0

    def begin(self) -> None:
        self._begun.set()

    def finish(self) -> None:
        self._finished.set()
        self._begun.set()

    def run(self) -> None:
        connected = self._attempt(self._connect)
        self.tried.set()
        self._begun.wait()
        recording = connected and not self._finished.is_set()
        self._last_good, pause = self.clock.now(), 0.05
        self._sleeps_seen = len(self.clock.sleeps())
        while recording and not self._finished.is_set():
            if connected:
                self._event("connected", instrument=self.instrument, identity=self.identity)
                before = self._last_good
                if self._attempt(self._read_until_finished):
                    break
                self._mark_missing()
                pause = 0.05 if self._last_good > before else pause
            self._close()
            if not self._finished.wait(pause):
                pause = min(2 * pause, LONGEST_RETRY)
                connected = self._attempt(self._connect)
        if recording:
            self._note_sleep()
            self._end_gap(self.clock.now())
        self._close()

    def _attempt(self, action: Callable[[], None]) -> bool:
        """A fault in another package's driver must not end the recording either."""
        try:
            action()
        except Exception as error:
            known = isinstance(error, InstrumentError | InputError)
            self.problem = str(error) if known else f"the driver failed: {type(error).__name__}: {error}"
            self._outage = self._outage or self.problem
            return False
        return True

    def _connect(self) -> None:
        self.identity = self.driver.open()

    def _close(self) -> None:
        with suppress(Exception):
            self.driver.close()

    def _read_until_finished(self) -> None:
        period, due = 1 / self.driver.rate, self.clock.now()
        while True:
            self._read()
            now = self.clock.now()
            due += period
            due = due if due > now - period else now  # After a delay, do not rush to catch up.
            if self._finished.wait(CLOCKED_PAUSE if self.driver.clocked else max(due - now, 0.0) / self.clock.speed):
                break
        if self.driver.clocked:
            self._read()

    def _read(self) -> None:
        """The times of samples that were being read during a sleep are unknown, so those are left out."""
        slept_before = self._note_sleep()
        block = self.driver.read()
        slept_meanwhile = self._note_sleep()
        if self.driver.clocked and (slept_before or slept_meanwhile):
            raise InstrumentError(self._outage)  # Connecting again sets its clock against the run's.
        if not slept_meanwhile:
            self._take(block)

    def _take(self, block: Block) -> None:
        if len(block.times) and block.times[0] <= self._last:
            new = block.times > self._last
            block = Block(block.times[new], block.values[:, new], block.status[:, new])
        if not len(block.times):
            return
        if not self.driver.clocked and self._last > 0 and block.times[0] - self._last > LATE / self.driver.rate:
            self._outage = self._outage or "the scan came late"
        self._end_gap(float(block.times[0]))
        self.problem = ""
        self._last = self._last_good = float(block.times[-1])
        self._deliver(self.instrument, block)

    def _note_sleep(self) -> bool:
        """Whether one has ended since the last call. It becomes the reason for the gap."""
        sleeps = self.clock.sleeps()
        new, self._sleeps_seen = sleeps[self._sleeps_seen :], len(sleeps)
        if self.driver.clocked:  # Through a halt, its buffer keeps the samples, or it reports their loss.
            new = tuple(sleep for sleep in new if not sleep.halted)
        if new:
            self._outage = new[-1].text
        return bool(new)

    def _mark_missing(self) -> None:
        shape = len(self.driver.requests), 1
        self._last = max(self.clock.now(), self._last + 1e-6)
        missing = Block(np.array([self._last]), np.full(shape, np.nan), np.full(shape, Status.MISSING, dtype=np.uint8))
        self._deliver(self.instrument, missing)

    def _end_gap(self, end: float) -> None:
        if self._outage:
            self._event("gap", instrument=self.instrument, start=self._last_good, end=end, reason=self._outage)
            self._outage = ""
