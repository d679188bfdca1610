"""Requests on one Modbus line through pymodbus, in which no reply answers another request."""

import logging
import re
import time
from contextlib import suppress
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from labhx.instruments.modbus_registers import Span
from labhx.instruments.protocol import InstrumentError
from labhx.storage.tomlfile import Strict

_SERIAL = re.compile(r"(\\\\\.\\)?COM\d+|/[\w/.:+-]+", re.ASCII | re.IGNORECASE)
_NETWORK = re.compile(r"([\w.-]+):(\d{1,5})", re.ASCII)
_ECHO = 8

# pymodbus would print each failure over the live table; the recorder reports them.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class ModbusSettings(Strict):
    address: str = Field(max_length=200)
    framing: Literal["tcp", "rtu"] | None = None
    device: int = Field(default=1, ge=0, le=255)
    timeout: float = Field(default=1.0, gt=0, le=60)
    baud: int = Field(default=19200, ge=300, le=1_000_000)
    parity: Literal["even", "odd", "none"] = "even"
    stop_bits: Literal[1, 2] = 1

    @property
    def on_serial_port(self) -> bool:
        return bool(_SERIAL.fullmatch(self.address))

    @property
    def rtu(self) -> bool:
        return self.on_serial_port or self.framing == "rtu"

    @model_validator(mode="after")
    def _is_an_address(self) -> Self:
        network = _NETWORK.fullmatch(self.address)
        if not self.on_serial_port and not (network and 0 < int(network[2]) < 65536):
            raise ValueError('write address as "<IP address>:502", or as a serial port: "COM3", "/dev/ttyUSB0"')
        if self.on_serial_port and self.framing == "tcp":
            raise ValueError('a serial port needs framing = "rtu"')
        return self


class NoReplyError(Exception):
    """One device gave no reply that can be trusted."""


class Line:
    """An RTU reply does not name its request. But a device answers in order, so once it has answered an echo request
    (function 8, if only to refuse it), no older reply is still to come. A device that timed out must do that first.
    """

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings = settings
        self._client: Any = None
        self._owing: set[int] = set()
        self._deaf_to_echo: set[int] = set()
        self._echoes = 0

    def open(self) -> None:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        self.close()
        settings = self._settings
        common: dict[str, Any] = {"timeout": settings.timeout, "retries": 0}
        if settings.on_serial_port:
            parity = settings.parity[0].upper()
            self._client = ModbusSerialClient(
                settings.address, baudrate=settings.baud, parity=parity, stopbits=settings.stop_bits, **common
            )
        else:
            host, _, port = settings.address.rpartition(":")
            framer = FramerType.RTU if settings.rtu else FramerType.SOCKET
            self._client = ModbusTcpClient(host, port=int(port), framer=framer, **common)
        self._connect()

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close()

    def learn(self, device: int) -> None:
        """Find out whether a device that is answering also answers an echo request."""
        if self._settings.rtu and not self._echo(device):
            self._deaf_to_echo.add(device)

    def read(self, span: Span) -> list[int] | int:
        """The registers, or the code of the device's error reply."""
        if span.device in self._owing:
            self._catch_up(span.device)
        self._connect()
        holding, count = span.table == "holding", span.end - span.start
        ask = self._client.read_holding_registers if holding else self._client.read_input_registers
        with suppress(Exception):  # A garbled frame can raise nearly anything in pymodbus.
            reply = ask(span.start, count=count, device_id=span.device)
            if reply.function_code & 0x7F == (3 if holding else 4):
                if reply.isError():
                    return int(reply.exception_code)
                if len(reply.registers) == count:
                    return list(reply.registers)
        raise self._lost(span)

    def write(self, span: Span, registers: list[int]) -> list[int] | int:
        """Function 6 for one register, and 16 for several. Returns them, or the code of the device's error reply."""
        if span.device in self._owing:
            self._catch_up(span.device)
        self._connect()
        single = len(registers) == 1
        with suppress(Exception):
            if single:
                reply = self._client.write_register(span.start, registers[0], device_id=span.device)
            else:
                reply = self._client.write_registers(span.start, registers, device_id=span.device)
            if reply.function_code & 0x7F == (6 if single else 16):
                return int(reply.exception_code) if reply.isError() else registers
        raise self._lost(span)

    def _lost(self, span: Span) -> NoReplyError:
        with suppress(Exception):
            self._client.close()
        if self._settings.rtu:
            self._owing.add(span.device)
        return NoReplyError()

    def _connect(self) -> None:
        with suppress(Exception):
            if self._client.connect():
                return
        self.close()
        raise InstrumentError(
            f"cannot reach {self._settings.address}. "
            "Check the address, that the meter is on, and that no other program is using it."
        )

    def _catch_up(self, device: int) -> None:
        if device in self._deaf_to_echo:
            self._discard(2 * self._settings.timeout)
        elif not self._echo(device):
            self._discard(self._settings.timeout / 4)
            if not self._echo(device):
                raise NoReplyError
        self._owing.discard(device)

    def _echo(self, device: int) -> bool:
        self._connect()
        self._echoes = (self._echoes + 1) % 65536
        token = self._echoes.to_bytes(2, "big")
        with suppress(Exception):
            reply = self._client.diag_query_data(token, device_id=device)
            return reply.function_code & 0x7F == _ECHO and (reply.isError() or reply.message == token)
        return False

    def _discard(self, seconds: float) -> None:
        """Wait, and throw away what has come."""
        self._connect()
        time.sleep(seconds)
        with suppress(Exception):
            self._client.close()
        self._connect()
