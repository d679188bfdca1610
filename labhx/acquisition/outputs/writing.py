"""Writing a rig's outputs, and sending them to their safe values whatever has gone wrong."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from labhx.acquisition.outputs.connection import CLOSING, SAFE_TRIES, Connection, Job
from labhx.acquisition.rig import Rig
from labhx.core.errors import InputError, suggest
from labhx.instruments.links.address import canonical_address
from labhx.instruments.links.sharing import SharedSettings
from labhx.instruments.output import Output
from labhx.instruments.protocol import InstrumentError

_LOADING = 5.0
"""Seconds allowed for importing a client library."""


class Outputs:
    """A rig's outputs. Any thread may call any method, and each ends in bounded time.

    `settings` replaces the file's link settings, for all outputs, to point them at virtual servers.
    """

    def __init__(self, rig: Rig, settings: Mapping[str, Any] | None = None) -> None:
        self._file = rig.path.name
        self._connections = {
            name: Connection(output, output.settings if settings is None else settings[name], _others(rig, output))
            for name, output in rig.outputs.items()
        }
        self._made_safe = False

    def open(self) -> None:
        """Connect, and arm the watchdogs. An InputError has a line for each output that fails."""
        jobs = {name: Job(one.open, 3 * one.one_try + _LOADING) for name, one in self._connections.items()}
        problems = [f"[outputs.{name}]: {why}" for name, job in jobs.items() if (why := job.problem())]
        # One after another, since two outputs may have parts in the same watchdog.
        for name, one in self._connections.items():
            if (watchdog := one.output.watchdog) and not problems:
                job = Job(partial(one.arm, watchdog), 2 * len(watchdog.arm) * one.one_try + _LOADING)
                if why := job.problem():
                    problems.append(f"[outputs.{name}]: the watchdog cannot be armed, so there is no sweep: {why}")
        if problems:
            problems += self.close()
            raise InputError("\n".join(f"{self._file}: {problem}" for problem in problems))

    @property
    def problem(self) -> str:
        """Why the sweep cannot trust its set points, or empty."""
        for name, one in self._connections.items():
            if one.problem:
                return f"the watchdog of {name} may have tripped: {one.problem}"
        return ""

    def write(self, name: str, si: float) -> None:
        """InputError for a value that may not be sent; InstrumentError if the instrument does not confirm it."""
        if name not in self._connections:
            raise InputError(f'there is no output "{name}".{suggest(name, self._connections)}')
        connection = self._connections[name]
        number = connection.output.number(si)
        if connection.stopped.is_set():
            raise InstrumentError(f"{name}: no set point is written once the outputs are safe or closed.")
        seconds = 2 * connection.one_try + _LOADING
        if problem := Job(partial(connection.write, number, time.monotonic() + seconds), seconds).problem():
            raise InstrumentError(f"{name}: {problem}")

    def make_safe(self) -> list[str]:
        """Send all safe values at once, and refuse writes from now on. Returns a sentence for each not confirmed.

        Watchdogs are then disarmed, except where a safe value is in doubt. Ctrl-C does not cut this short.
        """
        connections = self._stop()
        jobs = [Job(one.make_safe, (SAFE_TRIES + 1) * one.one_try + _LOADING) for one in connections]
        failed = {one: problem for one, problem in zip(connections, _finish(jobs), strict=True) if problem}
        self._made_safe = True
        sentences = [
            f"{one.output.name} may NOT be at its safe value, {one.output.text(one.output.safe)}: {problem}"
            for one, problem in failed.items()
        ]
        doubtful = {_device(one.output) for one in failed}
        for one in connections:
            if (watchdog := one.output.watchdog) and one.armed and _device(one.output) not in doubtful:
                job = Job(partial(one.disarm, watchdog), 2 * len(watchdog.disarm) * one.one_try + _LOADING)
                if problem := _finish([job])[0]:
                    sentences.append(f"{one.output.name} is safe, but its watchdog may still be armed: {problem}")
        return sentences

    def close(self) -> list[str]:
        """Let go of the instruments. Call `make_safe` first.

        If that was not done and a watchdog is armed, this does it, and returns its sentences. Else it writes nothing.
        """
        connections = self._stop()
        sentences = self.make_safe() if not self._made_safe and any(one.armed for one in connections) else []
        _finish([Job(one.close, 2 * CLOSING) for one in connections])
        return sentences

    def _stop(self) -> list[Connection]:
        for connection in self._connections.values():
            connection.stopped.set()
        return list(self._connections.values())


def _device(output: Output) -> str:
    return canonical_address(output.settings.address)


def _others(rig: Rig, output: Output) -> float:
    """The seconds of one exchange with each other user of the output's link."""
    users = [one.settings for one in rig.instruments.values()]
    users += [one.settings for one in rig.outputs.values() if one is not output]
    return sum(
        settings.exchange_seconds
        for settings in users
        if isinstance(settings, SharedSettings) and canonical_address(settings.address) == _device(output)
    )


def _finish(jobs: Iterable[Job]) -> list[str | None]:
    while True:
        with suppress(KeyboardInterrupt):
            return [job.problem() for job in jobs]
