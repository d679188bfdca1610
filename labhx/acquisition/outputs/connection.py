"""One output at work: its writes, its safe value and its watchdog."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from labhx.instruments.links.sharing import urgently
from labhx.instruments.output import Output, Step, Watchdog
from labhx.instruments.protocol import InstrumentError, OtherValueError, OutputDriver

SAFE_TRIES = 3
CLOSING = 0.5
_EXCHANGES_A_TRY = 5
"""Connecting, identifying, clearing, writing and reading back may each take a timeout."""
_PAUSE = 0.1
_FEEDS = 4
"""How often a watchdog is fed within the time after which it trips."""


class Job:
    """Work in a thread of its own, so that neither a hang nor Ctrl-C leaves a conversation half done in the caller."""

    def __init__(self, work: Callable[[], None], seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._done = threading.Event()
        self._problem: str | None = "the instrument does not answer."
        threading.Thread(target=self._run, args=(work,), name="labhx output", daemon=True).start()

    def _run(self, work: Callable[[], None]) -> None:
        try:
            work()
            self._problem = None
        except Exception as error:
            self._problem = str(error) or repr(error)
        finally:
            self._done.set()

    def problem(self) -> str | None:
        """Wait for the work, and say what went wrong."""
        # In slices, since on Windows Ctrl-C does not interrupt a wait.
        while not self._done.wait(0.05) and time.monotonic() < self._deadline:
            pass
        return self._problem


class Connection:
    """`lock` is held throughout a conversation. `others` are the seconds for which other users may hold the link."""

    def __init__(self, output: Output, settings: Any, others: float = 0.0) -> None:
        self.output, self.settings = output, settings
        self.one_try = _EXCHANGES_A_TRY * settings.exchange_seconds + 2 * others + CLOSING + _PAUSE
        self.lock = threading.Lock()
        self.stopped = threading.Event()
        self.armed = False
        """True from the first step of arming the watchdog until the last of disarming it."""
        self.problem = ""
        """Why the watchdog may have tripped."""
        self._driver: OutputDriver | None = None
        self._number: float | None = None
        """The set point that the instrument has confirmed."""

    def open(self) -> None:
        with self.lock:
            self._try(lambda driver: driver.check(None), 1)

    def write(self, number: float, deadline: float) -> None:
        def send(driver: OutputDriver) -> None:
            if self.stopped.is_set() or time.monotonic() > deadline:
                raise InstrumentError("the set point was withdrawn before it could be sent.")
            driver.write(number)

        with self.lock:
            self._number = None
            self._try(send, 2)  # An instrument may have dropped a link that was idle.
            self._number = number

    @urgently()
    def make_safe(self) -> None:
        if not self.lock.acquire(timeout=self.one_try):
            spare = Connection(self.output, self.settings)
            try:
                spare.make_safe()
            finally:
                spare.drop()
            raise InstrumentError("it was sent, but an earlier write has not ended, and may still undo it.")
        try:
            self._try(lambda driver: driver.write(self.output.safe_number), SAFE_TRIES, despite_stop=True)
        finally:
            self.lock.release()

    def arm(self, watchdog: Watchdog) -> None:
        """Arm the watchdog, and feed it until the outputs are stopped."""
        with self.lock:
            self.armed = True
            self._take_steps("arm", watchdog.arm)
        threading.Thread(target=self._keep_fed, args=(watchdog,), name="labhx watchdog", daemon=True).start()

    def disarm(self, watchdog: Watchdog) -> None:
        with self.lock:
            if self.armed:
                self._take_steps("disarm", watchdog.disarm)
                self.armed = False

    def close(self) -> None:
        with self.lock:
            self.drop()

    def drop(self) -> None:
        driver, self._driver = self._driver, None
        if driver is not None:
            Job(driver.close, CLOSING).problem()

    def _take_steps(self, key: str, steps: Sequence[Step]) -> None:
        def take(step: Step, _: OutputDriver) -> None:
            driver = self.output.step_driver(step, self.settings)
            try:
                driver.open()
                driver.write(step.number)
            finally:
                driver.close()

        for place, step in enumerate(steps, 1):
            try:
                self._try(partial(take, step), 2, despite_stop=True)
            except InstrumentError as error:
                raise InstrumentError(f"step {place} of {key}: {error}") from None

    def _keep_fed(self, watchdog: Watchdog) -> None:
        reader, fed = Connection(self.output, self.settings), time.monotonic()
        reader.stopped = self.stopped
        while not self.problem and not self.stopped.wait(watchdog.seconds / _FEEDS):
            failure = ""
            try:
                self._feed(watchdog, reader)
            except OtherValueError as error:
                self.problem = f"its set point has changed: {error}"
            except Exception as error:
                failure = str(error) or repr(error)
            if not self.problem and time.monotonic() - fed > watchdog.seconds:
                self.problem = f"it was not fed for {watchdog.seconds:g} s. {failure}".strip()
            if not failure:
                fed = time.monotonic()
        reader.drop()

    def _feed(self, watchdog: Watchdog, reader: "Connection") -> None:
        """It reads without `lock`, so that a safe value does not wait while a slow device is being asked."""
        number = self._number
        try:
            reader._try(lambda driver: driver.check(number), 2)
        except OtherValueError:
            if self._number == number and not self.stopped.is_set():
                raise
        if watchdog.fed_by_writing:
            with self.lock:
                if (latest := self._number) is not None and not self.stopped.is_set():
                    self._try(lambda driver: driver.write(latest), 1)

    def _try(self, work: Callable[[OutputDriver], None], tries: int, *, despite_stop: bool = False) -> None:
        for left in reversed(range(tries)):
            try:
                if self._driver is None:
                    self._driver = self.output.driver(self.settings)
                    self._driver.open()
                work(self._driver)
                return
            except Exception:
                self.drop()
                if not left or (self.stopped.is_set() and not despite_stop):
                    raise
                time.sleep(_PAUSE)
