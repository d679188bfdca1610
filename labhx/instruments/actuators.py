"""Set points written through SCPI or Modbus: the only code that sends an instrument anything but a measurement."""

import re
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from labhx.errors import InputError
from labhx.instruments.meter import TERMINATIONS
from labhx.instruments.modbus_line import Line, ModbusSettings, NoReplyError
from labhx.instruments.modbus_registers import Register, Span
from labhx.instruments.protocol import InstrumentError
from labhx.instruments.scpi import LinkSettings, numbers
from labhx.instruments.scpi_link import Link, shown
from labhx.storage.tomlfile import Strict

_WORDS = r"[\w ,.:+()@\"'-]*"
_COMMAND = re.compile(rf":?[A-Z][\w:]* {_WORDS}(?<![\w.+-])\{{value\}}(?![\d.]|E[\d+-]){_WORDS}", re.ASCII | re.I)
_READBACK = re.compile(rf":?[A-Z][\w:]*\?( {_WORDS})?", re.ASCII | re.I)


class Actuator(ABC):
    """One set point on a connection of its own. Every call ends in bounded time, and raises only InstrumentError."""

    Settings: ClassVar[type[Strict]]
    """The link's keys in `[outputs.NAME]`."""
    Keys: ClassVar[type[Strict]]
    """The set point's keys. Their `rounded(number, low, high)` is the number that the instrument would get."""

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        """`span` is the distance between the limits, in the unit that is sent."""
        self.settings, self.keys, self.span = settings, keys, span

    @abstractmethod
    def open(self) -> None:
        """Connect, and change nothing."""

    @abstractmethod
    def write(self, number: float) -> None:
        """Returns once the instrument has confirmed the number."""

    @abstractmethod
    def close(self) -> None: ...


class ScpiSettings(LinkSettings):
    identity: str = ""
    termination: Literal["LF", "CRLF", "CR"] = "LF"


class ScpiKeys(Strict):
    command: str = Field(max_length=200)
    readback: str | None = Field(default=None, max_length=200)
    tolerance: float | None = Field(default=None, ge=0)

    @field_validator("command")
    @classmethod
    def _is_one_command(cls, text: str) -> str:
        if not _COMMAND.fullmatch(text):
            raise ValueError('write one command, as in "SOUR:VOLT {value}", with no ";" or line break')
        return text

    @field_validator("readback")
    @classmethod
    def _is_one_query(cls, text: str) -> str:
        if not _READBACK.fullmatch(text):
            raise ValueError('write one query, as in "SOUR:VOLT?", with no ";" or line break')
        return text

    def rounded(self, number: float, low: float, high: float) -> float:
        return float(f"{number:.12G}")


class ScpiActuator(Actuator):
    Settings = ScpiSettings
    Keys = ScpiKeys

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        super().__init__(settings, keys, span)
        self._link = Link(settings.address, settings.timeout, settings.baud, TERMINATIONS[settings.termination])

    def open(self) -> None:
        identity, expected = self._link.open(), self.settings.identity
        if expected.casefold() not in identity.casefold():
            raise self._link.fail(
                f'{self.settings.address} is "{identity}", not "{shown(expected)}". Correct identity or address.'
            )

    def write(self, number: float) -> None:
        command, readback = self.keys.command.replace("{value}", f"{number:.12G}"), self.keys.readback
        self._link.command("*CLS")
        if errors := self._link.command(command):
            raise self._link.fail(f"the instrument refuses {command} ({errors[0]}). Check command and the limits.")
        if readback is None:
            return
        reply = self._link.query(readback)
        found = numbers(reply) or []
        tolerance = self.span / 1000 if self.keys.tolerance is None else self.keys.tolerance
        if len(found) != 1 or not abs(found[0] - number) <= tolerance:
            raise self._link.fail(
                f'after {command}, {readback} gives "{shown(reply)}". Check that it is under remote control.'
            )

    def close(self) -> None:
        self._link.close()


class ModbusActuator(Actuator):
    Settings = ModbusSettings
    Keys = Register

    def __init__(self, settings: Any, keys: Any, span: float) -> None:
        super().__init__(settings, keys, span)
        if settings.rtu and not 1 <= settings.device <= 247:
            raise InputError("on an RTU line, device must be from 1 to 247.")
        self._line = Line(settings)
        self._place = Span(settings.device, "holding", keys.start, keys.end)

    def open(self) -> None:
        self._line.open()
        self._ask(None)

    def write(self, number: float) -> None:
        registers = self.keys.encode(number)
        self._ask(registers)
        if (found := self._ask(None)) != registers:
            raise InstrumentError(
                f"register {self.keys.start} holds {self.keys.number(found) * self.keys.scale:g} after {number:g} was "
                "written. Check that the device is under remote control, and its own limits."
            )

    def close(self) -> None:
        self._line.close()

    def _ask(self, registers: list[int] | None) -> list[int]:
        """Write the registers, or with None read them."""
        place = self._place
        try:
            reply = self._line.read(place) if registers is None else self._line.write(place, registers)
        except NoReplyError:
            raise InstrumentError(
                f"no reply from device {place.device} at {self.settings.address}. Check device and the cable."
            ) from None
        if isinstance(reply, int):
            raise InstrumentError(
                f"device {place.device} refuses to {'read' if registers is None else 'write'} holding register "
                f"{place.start} (error {reply}). Check register and type; registers count from 0."
            )
        return reply


ACTUATORS: dict[str, type[Actuator]] = {"scpi": ScpiActuator, "modbus": ModbusActuator}
