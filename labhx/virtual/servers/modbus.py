"""Virtual Modbus devices on one line, with TCP framing, or with RTU framing over TCP in place of a serial port.

Written from the Modbus Application Protocol V1.1b3 and Modbus over Serial Line V1.02, and not with the client's
library, so that the two check each other. Beyond the link's faults: "busy" (error 6), "busy:7" and "silent:7" for
device 7 alone, and "no-echo" (function 8 is ignored) or "refuse-echo". An output also knows
"no-function-6".
"""

import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from labhx.instruments.output import Output
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, Take, VirtualInstrument
from labhx.virtual.servers.listener import Listener

_FUNCTIONS = {"holding": 3, "input": 4}


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


def _encode(value: float, keys: Any) -> bytes | None:
    """The bytes on the wire, or None if the meter has no way to say that its sensor failed."""
    kind, number = np.dtype(keys.type).newbyteorder(">"), value / keys.scale
    if not math.isfinite(number):
        if not keys.invalid and kind.kind != "f":
            return None
        number = keys.invalid[0] if keys.invalid else math.nan
    elif kind.kind != "f":
        number = min(max(round(number), np.iinfo(keys.type).min), np.iinfo(keys.type).max)
    with np.errstate(over="ignore"):
        return in_order(np.array([number], dtype=kind).tobytes(), keys.order)


def in_order(data: bytes, order: str) -> bytes:
    """From big-endian bytes to those on the wire, or back."""
    words = np.frombuffer(data, np.uint8).reshape(-1, 2)
    across, within = {"CDAB": (-1, 1), "BADC": (1, -1), "DCBA": (-1, -1)}.get(order, (1, 1))
    return words[::across, ::within].tobytes()


class Line:
    def __init__(self, settings: Any, requests: Sequence[Request], bench: Bench) -> None:
        self.settings, self.rtu, self.bench = settings, settings.rtu, bench
        self.faults: set[str] = set()
        self.devices: dict[int, list[Request]] = {}
        for request in requests:
            device = settings.device if request.input.device is None else request.input.device
            self.devices.setdefault(device, []).append(request)

    def frame(self, data: bytes) -> int:
        size = 8 if self.rtu else 6 + int.from_bytes(data[4:6], "big")
        if self.rtu and len(data) > 6 and data[1] == 16:
            size = 9 + data[6]
        return size if len(data) >= size else 0

    def answer(self, frame: bytes) -> bytes:
        if self.rtu:
            reply = self._execute(frame[0], frame[1:-2]) if _crc(frame[:-2]) == frame[-2:] else b""
            return reply and frame[:1] + reply + _crc(frame[:1] + reply)
        reply = self._execute(frame[6], frame[7:]) if len(frame) > 7 and frame[2:4] == b"\0\0" else b""
        return reply and frame[:4] + struct.pack(">HB", len(reply) + 1, frame[6]) + reply

    def _execute(self, device: int, request: bytes) -> bytes:
        function = request[0]
        if f"silent:{device}" in self.faults or (function == 8 and "no-echo" in self.faults):
            return b""
        reply: bytes | int
        if device not in self.devices:
            reply = b"" if self.rtu else 11
        elif self.faults & {"busy", f"busy:{device}"}:
            reply = 6
        elif request[:3] == b"\x08\0\0" and "refuse-echo" not in self.faults:
            reply = request
        elif function in _FUNCTIONS.values():
            reply = self.read(device, *struct.unpack(">BHH", request)) if len(request) == 5 else 3
        elif function in (6, 16):
            reply = self.write(request)
        else:
            reply = 1
        return bytes([function | 0x80, reply]) if isinstance(reply, int) else reply

    def write(self, request: bytes) -> bytes | int:
        """A meter has no function for that."""
        return 1

    def read(self, device: int, function: int, start: int, count: int) -> bytes | int:
        if not 1 <= count <= 125:
            return 3
        now = np.array([self.bench.clock.now()])
        found: dict[int, int] = {}
        for request in self.devices[device]:
            keys = request.input
            if _FUNCTIONS[keys.table] == function and keys.start < start + count and start < keys.end:
                if (data := _encode(float(self.bench.signal(request.name, now)[0]), keys)) is None:
                    return 4
                found.update(enumerate(data, 2 * keys.start))
        wanted = range(2 * start, 2 * (start + count))
        return bytes([function, 2 * count, *map(found.__getitem__, wanted)]) if found.keys() >= set(wanted) else 2

    @contextmanager
    def serving(self) -> Iterator[Server]:
        lateness = 1.5 * self.settings.timeout
        with Listener(self.frame, self.answer, self.faults, lateness, serial=self.rtu).running() as port:
            update = {"address": f"127.0.0.1:{port}", "framing": "rtu" if self.rtu else "tcp"}
            yield Server(self.settings.model_copy(update=update), self.faults)


class _Controller(Line):
    def __init__(self, output: Output, bench: Bench, take: Take) -> None:
        super().__init__(output.settings, (), bench)
        self.devices[output.settings.device] = []
        self.output, self.keys, self.take = output, output.keys, take
        self.kind = np.dtype(self.keys.type).newbyteorder(">")
        first = output.safe_number / self.keys.scale
        stored = np.array([first if self.kind.kind == "f" else round(first)], self.kind)
        self.held = {keys.start: bytes(2 * (keys.end - keys.start)) for keys in output.watchdog_keys}
        self.held[self.keys.start] = in_order(stored.tobytes(), self.keys.order)

    def read(self, device: int, function: int, start: int, count: int) -> bytes | int:
        if function != 3 or len(self.held.get(start, b"")) != 2 * count:
            return 2
        return bytes([3, 2 * count]) + self.held[start]

    def write(self, request: bytes) -> bytes | int:
        if request[0] == 6 and "no-function-6" in self.faults:
            return 1
        start, data = int.from_bytes(request[1:3], "big"), request[3:] if request[0] == 6 else request[6:]
        if request[0] == 16 and request[3:6] != struct.pack(">HB", len(data) // 2, len(data)):
            return 3
        if len(self.held.get(start, b"")) != len(data):
            return 2
        if "refuse" in self.faults:
            return 4
        if "ignore" not in self.faults:
            self.held[start] = data
            if start == self.keys.start:
                number = float(np.frombuffer(in_order(data, self.keys.order), self.kind)[0])
                self.take(self.output.unit.to_si(number * self.keys.scale))
        return request[:5]


def serve_output(output: Output, bench: Bench, take: Take) -> AbstractContextManager[Server]:
    return _Controller(output, bench, take).serving()


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    return Line(settings, requests, bench).serving()


VIRTUAL = VirtualInstrument("modbus", serve, serve_output)
