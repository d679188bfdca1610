"""A virtual SCPI meter or source, which knows just the queries and commands of its rig file."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from labhx.instruments.links.serial_port import TERMINATIONS
from labhx.instruments.output import Output
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, Take, VirtualInstrument
from labhx.virtual.servers.scpi import CONFLICT, UNDEFINED, Instrument, RefusedError, number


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


class _Source(Instrument):
    def __init__(self, output: Output, bench: Bench, take: Take) -> None:
        self.output, self.take = output, take
        self.held = dict.fromkeys(output.watchdog_keys, 0.0) | {output.keys: output.safe_number}
        super().__init__(output.settings, (), bench)

    def reset(self) -> None:
        self.identity = f"labhx,{self.settings.identity or 'source'},VIRTUAL,1.0"
        self.ending = TERMINATIONS[self.settings.termination]

    def execute(self, header: str, parameters: str) -> str | None:
        text = " ".join(_words(f"{header} {parameters}"))
        for keys, held in self.held.items():
            if keys.readback and text.split() == _words(keys.readback):
                return f"{held:+.11E}"
        written = [(keys, float(match[1])) for keys in self.held if (match := _match(keys.command, text))]
        if not written:
            raise RefusedError(UNDEFINED)
        if "refuse" in self.faults:
            raise RefusedError(CONFLICT)
        if "ignore" not in self.faults:
            self.held.update(written)
            if self.output.keys in dict(written):
                self.take(self.output.unit.to_si(self.held[self.output.keys]))
        return None


def _match(command: str, text: str) -> re.Match[str] | None:
    before, after = map(re.escape, " ".join(_words(command)).split("{VALUE}"))
    return re.fullmatch(rf"{before}([+-]?\d+\.?\d*(?:E[+-]?\d+)?){after}", text)


def serve_output(output: Output, bench: Bench, take: Take) -> AbstractContextManager[Server]:
    return _Source(output, bench, take).serving()


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    return _Meter(settings, requests, bench).serving()


VIRTUAL = VirtualInstrument("scpi", serve, serve_output)
