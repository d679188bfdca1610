"""Virtual instruments that take a set point.

Beyond the link's faults: "refuse" (a write gets an error) and "ignore" (it is acknowledged, but has no effect).
"""

import re
import struct
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from labhx.instruments.meter import TERMINATIONS
from labhx.instruments.output import Output
from labhx.virtual.bench import Bench, Server
from labhx.virtual.servers.modbus import Line, in_order
from labhx.virtual.servers.scpi import CONFLICT, UNDEFINED, Instrument, RefusedError

Take = Callable[[float], None]


def _plain(text: str) -> str:
    return " ".join(text.upper().removeprefix(":").split())


class _Source(Instrument):
    def __init__(self, output: Output, bench: Bench, take: Take) -> None:
        self.output, self.take, self.number = output, take, output.safe_number
        before, after = map(re.escape, _plain(output.keys.command).split("{VALUE}"))
        self.command = re.compile(rf"{before}([+-]?\d+\.?\d*(?:E[+-]?\d+)?){after}")
        super().__init__(output.settings, (), bench)

    def reset(self) -> None:
        self.identity = f"labhx,{self.settings.identity or 'source'},VIRTUAL,1.0"
        self.ending = TERMINATIONS[self.settings.termination]

    def execute(self, header: str, parameters: str) -> str | None:
        text, readback = _plain(f"{header} {parameters}"), self.output.keys.readback
        if readback and text == _plain(readback):
            return f"{self.number:+.11E}"
        if not (match := self.command.fullmatch(text)):
            raise RefusedError(UNDEFINED)
        if "refuse" in self.faults:
            raise RefusedError(CONFLICT)
        if "ignore" not in self.faults:
            self.number = float(match[1])
            self.take(self.output.unit.to_si(self.number))
        return None


class _Controller(Line):
    def __init__(self, output: Output, bench: Bench, take: Take) -> None:
        super().__init__(output.settings, (), bench)
        self.devices[output.settings.device] = []
        self.output, self.keys, self.take = output, output.keys, take
        self.kind = np.dtype(self.keys.type).newbyteorder(">")
        first = output.safe_number / self.keys.scale
        stored = np.array([first if self.kind.kind == "f" else round(first)], self.kind)
        self.data = in_order(stored.tobytes(), self.keys.order)

    def read(self, device: int, function: int, start: int, count: int) -> bytes | int:
        if (function, start, start + count) != (3, self.keys.start, self.keys.end):
            return 2
        return bytes([3, 2 * count]) + self.data

    def write(self, request: bytes) -> bytes | int:
        data = request[3:] if request[0] == 6 else request[6:]
        if request[0] == 16 and request[3:6] != struct.pack(">HB", len(data) // 2, len(data)):
            return 3
        if (int.from_bytes(request[1:3], "big"), len(data)) != (self.keys.start, len(self.data)):
            return 2
        if "refuse" in self.faults:
            return 4
        if "ignore" not in self.faults:
            self.data = data
            number = float(np.frombuffer(in_order(data, self.keys.order), self.kind)[0])
            self.take(self.output.unit.to_si(number * self.keys.scale))
        return request[:5]


def serve(output: Output, bench: Bench, take: Take) -> AbstractContextManager[Server]:
    """`take` gets each set point that arrives, in SI."""
    return (_Source if output.driver_name == "scpi" else _Controller)(output, bench, take).serving()
