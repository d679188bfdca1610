"""Requests on one Modbus line through pymodbus, in which no reply answers another request."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from labhx.instruments.links.address import host_and_port, is_serial_port
from labhx.instruments.links.sharing import Share, SharedSettings
from labhx.instruments.modbus.registers import Span
from labhx.instruments.protocol import InstrumentError

_ECHO = 8
_NO_SUCH_FUNCTION = 1

# pymodbus would print each failure over the live table; the recorder reports them.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class ModbusSettings(SharedSettings):
    address: str = Field(max_length=200)
    """A "host:port", where the port is usually 502, or a serial port such as "COM3" or "/dev/ttyUSB0"."""
    framing: Literal["tcp", "rtu"] | None = None
    """Give "rtu" for a converter that passes serial bytes over TCP; by default a serial port has "rtu" and a host has
    "tcp"."""
    device: int = Field(default=1, ge=0, le=255)
    """The device id of an output, and of the channels that give none."""
    timeout: float = Field(default=1.0, gt=0, le=60)
    """The seconds to wait for a reply. Keep it above the slowest device's reply time."""
    baud: int = Field(default=19200, ge=300, le=1_000_000)
    """The speed of a serial port, in bits a second."""
    parity: Literal["even", "odd", "none"] = "even"
    """The parity of a serial port."""
    stop_bits: Literal[1, 2] = 1
    """The stop bits of a serial port."""

    @property
    def on_serial_port(self) -> bool:
        return is_serial_port(self.address)

    @property
    def rtu(self) -> bool:
        return self.on_serial_port or self.framing == "rtu"

    @property
    def exclusive(self) -> bool:
        return self.rtu

    def wiring(self) -> Mapping[str, object]:
        serial = {"baud": self.baud, "parity": self.parity, "stop_bits": self.stop_bits} if self.on_serial_port else {}
        return {"driver": "modbus", "framing": "rtu" if self.rtu else "tcp", **serial}

    @model_validator(mode="after")
    def _is_an_address(self) -> Self:
        if not self.on_serial_port and not host_and_port(self.address):
            raise ValueError('write address as "<IP address>:502", or as a serial port: "COM3", "/dev/ttyUSB0"')
        if self.on_serial_port and self.framing == "tcp":
            raise ValueError('a serial port needs framing = "rtu"')
        return self


class NoReplyError(Exception):
    """One device gave no reply that can be trusted."""


class _Bus:
    """An RTU reply does not name its request. But a device answers in order, so once it has answered an echo request
    (function 8, if only to refuse it), no older reply is still to come. A device that timed out must do that first.
    """

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings = settings
        self._client: Any = None
        self._timeout = settings.timeout
        self._overdue: set[int] = set()
        self._answers_echo: dict[int, bool] = {}
        self._without_function_6: set[int] = set()
        self._echoes = 0

    def wait_at_most(self, timeout: float) -> None:
        """Each user has a timeout of its own. This changes pymodbus's, and leaves the port alone."""
        self._timeout = timeout
        if self._client is not None:
            self._client.comm_params.timeout_connect = self._client.transaction.comm_params.timeout_connect = timeout

    def _new_client(self) -> Any:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        settings = self._settings
        common: dict[str, Any] = {"timeout": self._timeout, "retries": 0}
        if settings.on_serial_port:
            parity = settings.parity[0].upper()
            return ModbusSerialClient(
                settings.address, baudrate=settings.baud, parity=parity, stopbits=settings.stop_bits, **common
            )
        host, _, port = settings.address.rpartition(":")
        framer = FramerType.RTU if settings.rtu else FramerType.SOCKET
        return ModbusTcpClient(host, port=int(port), framer=framer, **common)

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close()

    def learn(self, device: int) -> None:
        """Find out whether a device that is answering also answers an echo request."""
        if self._settings.rtu:
            self._answers_echo[device] = self._echo(device)

    def read(self, span: Span) -> list[int] | int:
        """The registers, or the code of the device's error reply."""
        if span.device in self._overdue:
            self._catch_up(span.device)
        self.connect()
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
        """Returns the registers, or the code of the device's error reply.

        It waits for no overdue reply, since a safe value must go out regardless. Only a read confirms it.
        """
        if len(registers) == 1 and span.device not in self._without_function_6:
            if (reply := self._write(span, registers, single=True)) != _NO_SUCH_FUNCTION:
                return reply
            if not isinstance(reply := self._write(span, registers, single=False), int):
                self._without_function_6.add(span.device)
            return reply
        return self._write(span, registers, single=False)

    def _write(self, span: Span, registers: list[int], *, single: bool) -> list[int] | int:
        self.connect()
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
            self._overdue.add(span.device)
        return NoReplyError()

    def connect(self) -> None:
        if self._client is None:
            self._client = self._new_client()
        with suppress(Exception):
            if self._client.connect():
                return
        self.close()
        raise InstrumentError(
            f"cannot reach {self._settings.address}. "
            "Check the address, that the meter is on, and that no other program is using it."
        )

    def _catch_up(self, device: int) -> None:
        if not self._answers_echo.get(device):
            self._discard(2 * self._timeout)
        elif not self._echo(device):
            self._discard(self._timeout / 4)
            if not self._echo(device):
                raise NoReplyError
        self._overdue.discard(device)

    def _echo(self, device: int) -> bool:
        self.connect()
        self._echoes = (self._echoes + 1) % 65536
        token = self._echoes.to_bytes(2, "big")
        with suppress(Exception):
            reply = self._client.diag_query_data(token, device_id=device)
            return reply.function_code & 0x7F == _ECHO and (reply.isError() or reply.message == token)
        return False

    def _discard(self, seconds: float) -> None:
        """Wait, and throw away what has come."""
        self.connect()
        time.sleep(seconds)
        with suppress(Exception):
            self._client.close()
        self.connect()


class Line:
    """One user of the line at an address."""

    def __init__(self, settings: ModbusSettings) -> None:
        self._share, self._timeout = Share(settings, lambda: _Bus(settings)), settings.timeout

    @contextmanager
    def turn(self) -> Iterator[_Bus]:
        with self._share.turn() as bus:
            bus.wait_at_most(self._timeout)
            yield bus

    def open(self) -> None:
        self.close()
        with self.turn() as bus:
            try:
                bus.connect()
            except InstrumentError:
                self.close()
                raise

    def close(self) -> None:
        self._share.leave()
