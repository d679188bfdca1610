"""What virtual SCPI instruments share: parsing, the error queue, and a scanner's cards.

Beyond the link's faults, "crlf" ends replies with CR LF, and "reset" loses the set-up once, as a power cut would.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from labhx.instruments.protocol import Request
from labhx.instruments.scpi.scanner import function_of, scan_seconds
from labhx.virtual.bench import Bench, Server
from labhx.virtual.servers.listener import Listener

UNDEFINED = '-113,"Undefined header"'
CONFLICT = '-221,"Settings conflict"'
OUT_OF_RANGE = '-222,"Data out of range"'
ILLEGAL = '-224,"Illegal parameter value"'
FUNCTIONS = ("VOLT:DC", "CURR:DC", "RES", "FRES", "FREQ", "TEMP")
_ROOM = 23.0


class RefusedError(Exception):
    """Goes to the error queue; the command gets no reply."""


def number(value: float) -> str:
    return f"{9.91e37 if math.isnan(value) else min(max(value, -9.9e37), 9.9e37):+.8E}"


class Instrument(ABC):
    identity: str
    ending = "\n"
    scan_time = 0.0

    def __init__(self, settings: Any, requests: Sequence[Request], bench: Bench) -> None:
        self.settings, self.requests, self.bench = settings, requests, bench
        self.faults: set[str] = set()
        self.errors: list[str] = []
        self.reset()

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def execute(self, header: str, parameters: str) -> str | None:
        """Carry out one command, given in capitals. Returns the reply to a query."""

    def signal(self, request: Request, time: float) -> float:
        return float(self.bench.signal(request.name, np.array([time]))[0])

    @contextmanager
    def serving(self) -> Iterator[Server]:
        end = self.ending[-1].encode()
        lateness = 1.5 * self.settings.timeout + 2 * self.scan_time
        serial = self.settings.address.upper().startswith("ASRL")
        with Listener(lambda data: data.find(end) + 1, self._answer, self.faults, lateness, serial).running() as port:
            yield Server(self.settings.model_copy(update={"address": f"TCPIP::127.0.0.1::{port}::SOCKET"}), self.faults)

    def _answer(self, line: bytes) -> bytes:
        if "reset" in self.faults:
            self.faults.discard("reset")
            self.reset()
        replies, path = [], ""
        try:
            for command in line.decode("ascii", "replace").strip().upper().split(";"):
                header, _, parameters = command.strip().partition(" ")
                if not header.startswith("*"):
                    # After ";", a header without a leading colon continues the last one's path.
                    header = header[1:] if header.startswith(":") else path + header
                    path = header[: header.rfind(":") + 1]
                if (reply := self._dispatch(header, parameters.strip())) is not None:
                    replies.append(reply)
        except RefusedError as error:
            self.errors = [*self.errors, str(error)][:20]
        ending = "\r\n" if "crlf" in self.faults else self.ending
        return (";".join(replies) + ending).encode("ascii", "replace") if replies else b""

    def _dispatch(self, header: str, parameters: str) -> str | None:
        match header:
            case "*IDN?":
                return self.identity
            case "SYST:ERR?":
                return self.errors.pop(0) if self.errors else '+0,"No error"'
            case "*CLS":
                self.errors.clear()
            case "*RST":
                self.reset()
            case "*WAI":
                pass
            case _:
                return self.execute(header, parameters)
        return None


class Scanner(Instrument):
    """Each slot holds a card of 20 inputs, paired n and n + 10 for four wires, and the current inputs 21 and 22."""

    slots: int

    def __init__(self, settings: Any, requests: Sequence[Request], bench: Bench) -> None:
        self.wired = {request.input.input: request for request in requests}
        self.scan_time = scan_seconds(settings, requests, settings.frequency_seconds)
        super().__init__(settings, requests, bench)

    def reset(self) -> None:
        self.setup: dict[int, dict[str, str]] = {}
        self.scan_list: list[int] = []

    def split(self, parameters: str) -> tuple[list[str], list[int]]:
        """A command's plain parameters, and the channels of its list."""
        match = re.fullmatch(r"([^(]*?)(?:(?:^|,) *\(@(\d{3}(?:,\d{3})*)\))?", parameters)
        if not match:
            raise RefusedError('-102,"Syntax error"')
        channels = [int(text) for text in match[2].split(",")] if match[2] else []
        if not all(1 <= channel // 100 <= self.slots and 1 <= channel % 100 <= 22 for channel in channels):
            raise RefusedError(OUT_OF_RANGE)
        return [word.strip(" '\"") for word in match[1].split(",") if word], channels

    def function(self, channel: int) -> str:
        return self.setup.get(channel, {}).get("function", "VOLT:DC")

    def check(self, channel: int, function: str) -> None:
        if function not in FUNCTIONS:
            raise RefusedError(ILLEGAL)
        if (function == "CURR:DC") != (channel % 100 > 20) or (function == "FRES" and channel % 100 > 10):
            raise RefusedError(CONFLICT)

    def is_partner(self, channel: int) -> bool:
        return self.function(channel - 10) == "FRES"

    def option(self, channels: list[int], function: str, key: str, value: str) -> None:
        for channel in channels:
            if self.function(channel) != function:
                raise RefusedError(CONFLICT)
            self.setup.setdefault(channel, {})[key] = value

    def measure(self, channel: int, time: float) -> float:
        """What the channel reads. If it is set up wrongly, that is a wrong number and no error, as in life."""
        request, setup = self.wired.get(channel), self.setup.get(channel, {})
        if request is None or self.function(channel) != function_of(request.signal):
            return 0.0
        value = self.signal(request, time)
        if request.signal.kind == "frequency" and value < float(setup.get("lowest", 0)):
            return 0.0
        if request.signal.kind != "thermocouple":
            return value
        if value == math.inf:
            return value if setup.get("check") == "ON" else _ROOM
        rise = value - 273.15 - _ROOM
        if setup.get("type") != request.signal.thermocouple:
            rise *= 0.8
        return rise + (_ROOM if setup.get("junction") == "INT" else 0.0)


def one_of(words: list[str], *choices: str) -> str:
    if len(words) != 1 or words[0] not in choices:
        raise RefusedError(ILLEGAL)
    return words[0]


def within(words: list[str], low: float, high: float) -> float:
    try:
        (value,) = map(float, words)
    except ValueError:
        raise RefusedError(ILLEGAL) from None
    if not low <= value <= high:
        raise RefusedError(OUT_OF_RANGE)
    return value
