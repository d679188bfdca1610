"""Writing a rig's outputs, and sending them to their safe values whatever has gone wrong."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from labhx.acquisition.rig import Rig
from labhx.errors import InputError, suggest
from labhx.instruments.actuators import Actuator
from labhx.instruments.output import Output
from labhx.instruments.protocol import InstrumentError

_SAFE_TRIES = 3
_TIMEOUTS_A_TRY = 5
"""Connecting, identifying, clearing, writing and reading back may each take one."""
_LOADING = 5.0
"""Seconds allowed for importing a client library."""
_CLOSING = 0.5
_PAUSE = 0.1


class _Job:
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


class _Connection:
    """One output's link. `lock` is held throughout a conversation."""

    def __init__(self, output: Output, settings: Any) -> None:
        self.output, self.settings = output, settings
        self.one_try = _TIMEOUTS_A_TRY * settings.timeout + _CLOSING + _PAUSE
        self.lock = threading.Lock()
        self.stopped = False
        self._actuator: Actuator | None = None

    def open(self) -> None:
        with self.lock:
            self._try(lambda actuator: None, 1)

    def write(self, number: float, deadline: float) -> None:
        def send(actuator: Actuator) -> None:
            if self.stopped or time.monotonic() > deadline:
                raise InstrumentError("the set point was withdrawn before it could be sent.")
            actuator.write(number)

        with self.lock:
            self._try(send, 2)  # An instrument may have dropped a link that was idle.

    def make_safe(self) -> None:
        if not self.lock.acquire(timeout=self.one_try):
            spare = _Connection(self.output, self.settings)
            try:
                spare.make_safe()
            finally:
                spare.drop()
            raise InstrumentError("it was sent, but an earlier write has not ended, and may still undo it.")
        try:
            self._try(lambda actuator: actuator.write(self.output.safe_number), _SAFE_TRIES, despite_stop=True)
        finally:
            self.lock.release()

    def close(self) -> None:
        with self.lock:
            self.drop()

    def drop(self) -> None:
        actuator, self._actuator = self._actuator, None
        if actuator is not None:
            _Job(actuator.close, _CLOSING).problem()

    def _try(self, work: Callable[[Actuator], None], tries: int, *, despite_stop: bool = False) -> None:
        for left in reversed(range(tries)):
            try:
                if self._actuator is None:
                    self._actuator = self.output.actuator(self.settings)
                    self._actuator.open()
                work(self._actuator)
                return
            except Exception:
                self.drop()
                if not left or (self.stopped and not despite_stop):
                    raise
                time.sleep(_PAUSE)


class Outputs:
    """A rig's outputs, each on its own connection. Any thread may call any method, and each ends in bounded time.

    `settings` replaces the file's link settings, for all outputs, to point them at virtual servers.
    """

    def __init__(self, rig: Rig, settings: Mapping[str, Any] | None = None) -> None:
        self._file = rig.path.name
        self._connections = {
            name: _Connection(output, output.settings if settings is None else settings[name])
            for name, output in rig.outputs.items()
        }

    def open(self) -> None:
        """Connect, and write nothing. An InputError has a line for each output that cannot be reached."""
        jobs = {name: _Job(one.open, one.one_try + _LOADING) for name, one in self._connections.items()}
        problems = [f"{self._file}: [outputs.{name}]: {why}" for name, job in jobs.items() if (why := job.problem())]
        if problems:
            _finish([_Job(one.close, 2 * _CLOSING) for one in self._connections.values()])
            raise InputError("\n".join(problems))

    def write(self, name: str, si: float) -> None:
        """InputError for a value that may not be sent; InstrumentError if the instrument does not confirm it."""
        if name not in self._connections:
            raise InputError(f'there is no output "{name}".{suggest(name, self._connections)}')
        connection = self._connections[name]
        number = connection.output.number(si)
        if connection.stopped:
            raise InstrumentError(f"{name}: no set point is written once the outputs are safe or closed.")
        seconds = 2 * connection.one_try + _LOADING
        if problem := _Job(partial(connection.write, number, time.monotonic() + seconds), seconds).problem():
            raise InstrumentError(f"{name}: {problem}")

    def make_safe(self) -> list[str]:
        """Send all safe values at once, and refuse writes from now on. Returns a sentence for each not confirmed.

        Ctrl-C does not cut this short.
        """
        connections = self._stop()
        jobs = [_Job(one.make_safe, (_SAFE_TRIES + 1) * one.one_try + _LOADING) for one in connections]
        return [
            f"{one.output.name} may NOT be at its safe value, {one.output.text(one.output.safe)}: {problem}"
            for one, problem in zip(connections, _finish(jobs), strict=True)
            if problem
        ]

    def close(self) -> None:
        """Let go of the instruments. This writes nothing: call `make_safe` first."""
        _finish([_Job(one.close, 2 * _CLOSING) for one in self._stop()])

    def _stop(self) -> list[_Connection]:
        for connection in self._connections.values():
            connection.stopped = True
        return list(self._connections.values())


def _finish(jobs: Iterable[_Job]) -> list[str | None]:
    while True:
        with suppress(KeyboardInterrupt):
            return [job.problem() for job in jobs]
