"""Meters that speak Modbus TCP or RTU."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.instruments.clock import Clock
from labhx.instruments.modbus.link import Line, ModbusSettings, NoReplyError
from labhx.instruments.modbus.output import ModbusOutput
from labhx.instruments.modbus.registers import ModbusInput, Span, plan
from labhx.instruments.plain_values import refuse_thermocouples
from labhx.instruments.protocol import Block, Driver, InstrumentError, Request

_REST = 10
"""Timeouts for which a device that stays silent is left alone, so that it does not slow the others."""
_ADVICE = {
    1: "Check table: it does not offer this one.",
    2: "Check register, type and table. Registers count from 0: a manual's 40001 is holding register 0.",
    6: "It is busy; try again.",
    10: "The gateway has no path to it. Check device.",
    11: "The gateway gets no answer from it. Check device and the wiring.",
}


class Modbus(Driver):
    name = "modbus"
    Settings = ModbusSettings
    Input = ModbusInput
    output_driver = ModbusOutput

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        super().__init__(settings, requests, rate, clock)
        refuse_thermocouples(requests)
        self._spans = plan(requests, settings.device)
        self._devices = sorted({span.device for span in self._spans})
        if settings.rtu and not all(1 <= device <= 247 for device in self._devices):
            raise InputError("on an RTU line, device must be from 1 to 247.")
        if settings.on_serial_port:
            # A request has 8 bytes, a reply 5 and its data, and each ends with a silence of 3.5.
            characters = sum(20 + 2 * (span.end - span.start) for span in self._spans)
            seconds = characters * (9 + (settings.parity != "none") + settings.stop_bits) / settings.baud
            if seconds * rate > 1:
                raise InputError(
                    f"the line carries at most {1 / seconds:.3g} scans a second. Lower rate or raise baud."
                )
        self._line = Line(settings)
        self._rows = {request.name: row for row, request in enumerate(requests)}
        self._retry_at: dict[int, float] = {}
        self._proven = False

    def open(self) -> str:
        self._line.open()
        self._retry_at.clear()
        if self._proven:
            self.read()  # On reconnecting, one failed device must not keep the others out.
        else:
            for span in self._spans:
                self._prove(span)
            for device in self._devices:
                with self._line.turn() as bus:
                    bus.learn(device)
            self._proven = True
        return f"Modbus {'RTU' if self.settings.rtu else 'TCP'}, device {', '.join(map(str, self._devices))}"

    def read(self) -> Block:
        values = np.full((len(self.requests), 1), np.nan)
        status = np.full(values.shape, Status.MISSING, dtype=np.uint8)
        moments: list[float] = []
        silent = {device for device, moment in self._retry_at.items() if time.monotonic() < moment}
        for span in self._spans:
            if span.device in silent:
                continue
            try:
                with self._line.turn() as bus:
                    start = self.clock.now()
                    reply = bus.read(span)
            except NoReplyError:
                silent.add(span.device)
                rest = _REST * self.settings.timeout if span.device in self._retry_at else 0.0
                self._retry_at[span.device] = time.monotonic() + rest
                continue
            moments += [start, self.clock.now()]
            self._retry_at.pop(span.device, None)
            if isinstance(reply, int):
                continue
            for request in span.requests:
                keys, row = request.input, self._rows[request.name]
                value, state = keys.decode(reply[keys.start - span.start : keys.end - span.start])
                values[row], status[row] = value if state == Status.OK else np.nan, state
        if not moments:
            raise self._silence("any device")
        return Block(np.array([(moments[0] + moments[-1]) / 2]), values, status)

    def close(self) -> None:
        self._line.close()

    def _prove(self, span: Span) -> None:
        try:
            with self._line.turn() as bus:
                reply = bus.read(span)
        except NoReplyError:
            raise self._silence(f"device {span.device}") from None
        if isinstance(reply, int):
            self.close()
            raise InstrumentError(
                f"{', '.join(request.name for request in span.requests)}: device {span.device} refuses {span.table} "
                f"registers {span.start} to {span.end - 1} (error {reply}). {_ADVICE.get(reply, 'See its manual.')}"
            )

    def _silence(self, who: str) -> InstrumentError:
        self.close()
        check = "baud, parity and the wiring" if self.settings.on_serial_port else "framing and the cable"
        return InstrumentError(f"no reply from {who} at {self.settings.address}. Check device, {check}.")
