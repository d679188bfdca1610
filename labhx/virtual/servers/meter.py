"""A virtual SCPI meter, which knows just the queries and set-up commands of its rig file."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from labhx.instruments.meter import TERMINATIONS
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server
from labhx.virtual.servers.scpi import UNDEFINED, Instrument, RefusedError, number


def _words(text: str) -> list[str]:
    return text.upper().removeprefix(":").split()


class _Meter(Instrument):
    def reset(self) -> None:
        self.identity = f"labhx,{self.settings.identity or 'meter'},VIRTUAL,1.0"
        self.ending = TERMINATIONS[self.settings.termination]

    def execute(self, header: str, parameters: str) -> str | None:
        command = [header, *parameters.split()]
        if command in map(_words, self.settings.setup):
            return None
        asked = {
            request.input.field or 1: request for request in self.requests if _words(request.input.query) == command
        }
        if not asked:
            raise RefusedError(UNDEFINED)
        now = self.bench.clock.now()
        values = {field: self.signal(request, now) / request.input.scale for field, request in asked.items()}
        return ",".join(number(values.get(field, 0.0)) for field in range(1, max(values) + 1))


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    return _Meter(settings, requests, bench).serving()
