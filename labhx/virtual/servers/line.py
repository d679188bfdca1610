"""A virtual instrument that speaks lines of text, and knows just the queries and commands of its rig file."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from labhx.instruments.links.serial_port import TERMINATIONS
from labhx.instruments.output import Output
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, Take, VirtualInstrument
from labhx.virtual.servers.listener import Listener

_UNASKED_PERIOD = 0.01


def _field(value: float, keys: Any) -> str:
    number = value / keys.scale
    if not math.isfinite(number):
        return "---"
    if keys.hex:
        return f"{round(min(max(number, -0x8000), 0x7FFF)) % 0x10000:04X}"
    return f"{number:+.10g}"


def _line(fields: Mapping[int, str]) -> str:
    return " ".join(fields.get(place, "x") for place in range(1, max(fields) + 1))


@contextmanager
def _serving(settings: Any, answer: Callable[[str], str], faults: set[str], *, unasked: bool) -> Iterator[Server]:
    end = TERMINATIONS[settings.termination].encode()

    def frame(data: bytes) -> int:
        return data.find(end) + len(end) if end in data else 0

    def reply(request: bytes = b"") -> bytes:
        text = answer(request.removesuffix(end).decode("ascii", "replace"))
        return f"{text}\r\n".encode() if text else b""

    stream = reply if unasked else None
    listener = Listener(frame, reply, faults, 1.5 * settings.timeout, settings.on_serial_port, stream, _UNASKED_PERIOD)
    with listener.running() as port:
        # Without the pause, which would not shrink with a faster clock.
        yield Server(settings.model_copy(update={"address": f"127.0.0.1:{port}", "pause": 0.0}), faults)


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    def answer(query: str) -> str:
        now = np.array([bench.clock.now()])
        fields = {
            request.input.field or 1: _field(float(bench.signal(request.name, now)[0]), request.input)
            for request in requests
            if (request.input.query or "") == query
        }
        return _line(fields) if fields else ""

    return _serving(settings, answer, set(), unasked=requests[0].input.query is None)


def serve_output(output: Output, bench: Bench, take: Take) -> AbstractContextManager[Server]:
    faults: set[str] = set()
    held = dict.fromkeys(output.watchdog_keys, 0.0) | {output.keys: output.safe_number}

    def answer(text: str) -> str:
        if fields := {keys.field or 1: _field(value, keys) for keys, value in held.items() if keys.readback == text}:
            return _line(fields)
        written = {keys: value for keys in held if (value := _written(keys, text)) is not None}
        if not faults & {"refuse", "ignore"}:
            held.update(written)
            if output.keys in written:
                take(output.unit.to_si(written[output.keys]))
        if not any(keys.replies for keys in written):
            return ""
        return "ERR" if "refuse" in faults else "OK"

    return _serving(output.settings, answer, faults, unasked=False)


def _written(keys: Any, text: str) -> float | None:
    before, after = map(re.escape, keys.command.split("{value}"))
    number = "[0-9A-F]{4}" if keys.hex else r"-?\d+\.?\d*"
    if not (match := re.fullmatch(f"{before}({number}){after}", text)):
        return None
    return ((int(match[1], 16) + 0x8000) % 0x10000 - 0x8000 if keys.hex else float(match[1])) * keys.scale


VIRTUAL = VirtualInstrument("line", serve, serve_output)
