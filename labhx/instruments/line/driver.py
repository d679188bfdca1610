"""Channels that are numbers in lines of text."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.instruments.clock import Clock
from labhx.instruments.line.keys import LineInput, LineSettings
from labhx.instruments.line.link import Link
from labhx.instruments.line.output import LineOutput
from labhx.instruments.links.text import shown
from labhx.instruments.plain_values import refuse_thermocouples
from labhx.instruments.protocol import Block, Driver, InstrumentError, Request


class LineDriver(Driver):
    name = "line"
    Settings = LineSettings
    Input = LineInput
    output_driver = LineOutput

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        super().__init__(settings, requests, rate, clock)
        refuse_thermocouples(requests)
        self._queries: dict[str | None, list[Request]] = {}
        for request in requests:
            self._queries.setdefault(request.input.query, []).append(request)
        if None in self._queries and len(self._queries) > 1:
            raise InputError(
                f"{self._queries[None][0].name} has no query, and its unasked lines could pass for the replies to "
                "other channels. Give every channel a query, or none."
            )
        sending = settings.byte_seconds if settings.on_serial_port else 0.0
        # A query has its terminator, and the shortest reply a digit and another.
        seconds = sum(settings.pause + (len(query) + 3) * sending for query in self._queries if query)
        if seconds * rate > 1 + 1e-9:
            raise InputError(f"baud and pause allow at most {1 / seconds:.3g} scans a second. Lower rate.")
        self._link = Link(settings)

    def open(self) -> str:
        lines, _ = self._scan()
        for request in self.requests:
            if request.input.is_ambiguous(line := lines[request.input.query]):
                raise InstrumentError(f'{request.name}: "{shown(line)}" holds several numbers. Choose one by field.')
        return f'lines of text, such as "{shown(next(iter(lines.values())))}"'

    def read(self) -> Block:
        lines, moment = self._scan()
        values = np.array([[_value(request.input, lines[request.input.query])] for request in self.requests])
        status = np.where(np.isnan(values), Status.FAILED, Status.OK).astype(np.uint8)
        return Block(np.array([self.clock.now() - (time.monotonic() - moment) * self.clock.speed]), values, status)

    def close(self) -> None:
        self._link.close()

    def _scan(self) -> tuple[dict[str | None, str], float]:
        """The line for each query, and the mean of the times at which they came."""
        lines, moments = {}, []
        for query, requests in self._queries.items():
            try:
                found = self._link.listen() if query is None else self._link.ask(query, partial(_fits, requests))
            except InstrumentError as error:
                raise InstrumentError(f"{requests[0].name}: {error}") from None
            lines[query] = found[0]
            moments.append(found[1])
        return lines, sum(moments) / len(moments)


def _fits(requests: Sequence[Request], line: str) -> bool:
    return any(one.input.is_marked_invalid(line) or one.input.number(line) is not None for one in requests)


def _value(keys: LineInput, line: str) -> float:
    number = None if keys.is_marked_invalid(line) else keys.number(line)
    return np.nan if number is None else number
