"""The rig file's keys for a line instrument, and the numbers in its lines."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from labhx.core.errors import InputError
from labhx.files.tomlfile import Strict
from labhx.instruments.links.address import host_and_port, is_serial_port
from labhx.instruments.links.serial_port import SerialKeys
from labhx.instruments.links.sharing import SharedSettings
from labhx.instruments.plain_values import Scale
from labhx.instruments.protocol import SetPointKeys

# Two commas or tabs have an empty field between them, so that a missing number does not shift the others.
_SEPARATOR = re.compile(r"[ \t]*[,;][ \t]*| *\t *| +")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_TEXT = re.compile(r"[\t -~°µ²³]*")


def _printable(text: str) -> str:
    if not text.strip() or not (text.isascii() and text.isprintable()):
        raise ValueError("write one line of printable ASCII, with no control character. termination adds its end")
    return text


_Command = Annotated[str, Field(max_length=200), AfterValidator(_printable)]


class LineSettings(SharedSettings, SerialKeys):
    address: str = Field(max_length=200)
    """A serial port, such as "COM3" or "/dev/ttyUSB0", or "host:port" for a device on the network."""
    termination: Literal["LF", "CRLF", "CR"] = "LF"
    """What ends a command; a reply may end in any of the three."""
    pause: float = Field(default=0.0, ge=0, le=10)
    """The seconds between one exchange and the next command. A `rate` that this does not allow is refused."""

    @field_validator("address")
    @classmethod
    def _is_an_address(cls, address: str) -> str:
        if not is_serial_port(address) and not host_and_port(address):
            raise ValueError('write "<IP address>:<port>", or a serial port: "COM3", "/dev/ttyUSB0"')
        return address

    @property
    def on_serial_port(self) -> bool:
        return is_serial_port(self.address)

    @property
    def exclusive(self) -> bool:
        return True  # Behind a TCP port there is usually a serial one.

    @property
    def exchange_seconds(self) -> float:
        return self.timeout + self.pause

    def wiring(self) -> Mapping[str, object]:
        return {"driver": "line", **(self.serial_keys() if self.on_serial_port else {})}


class NumberKeys(Strict):
    """Where a number is in a line, and in what form."""

    field: int | None = Field(default=None, ge=1, le=1000)
    """Which field of the line holds the number, counted from 1; needed if the line holds several numbers."""
    scale: Scale = 1.0
    """The number in the line is multiplied by this; a set point is divided by it before it is sent."""
    hex: bool = False
    """Whether the number is the field's last four hex digits, in two's complement: FC18 is −1000."""

    def number(self, line: str) -> float | None:
        """The scaled number. None if the field is no number, or the line is garbled, which may shift its fields."""
        fields, place = _fields(line), (self.field or 1) - 1
        if not _TEXT.fullmatch(line) or place >= len(fields) or self.is_ambiguous(line):
            return None
        return self._parse(fields[place])

    def is_ambiguous(self, line: str) -> bool:
        """Without `field`, "21,5" must not pass for 21."""
        return self.field is None and sum(self._parse(text) is not None for text in _fields(line)) > 1

    def _parse(self, text: str) -> float | None:
        if self.hex:
            digits = re.fullmatch(r"[0-9A-Fa-f]{4}", text[-4:])
            return int.from_bytes(bytes.fromhex(digits[0]), "big", signed=True) * self.scale if digits else None
        number = float(text) * self.scale if _NUMBER.fullmatch(text) else math.nan
        return number if math.isfinite(number) else None


def _fields(line: str) -> list[str]:
    return _SEPARATOR.split(line.strip(" "))


class LineInput(NumberKeys):
    query: _Command | None = None
    """The line that asks for the reading. Channels with the same query share one reply; without one, labhx reads the
    lines that the device sends unasked."""
    invalid: tuple[Annotated[str, Field(min_length=1, max_length=200)], ...] = ()
    """Texts, such as "MOV", that mark the channel as failed when a reply holds one, in either letter case."""

    def is_marked_invalid(self, line: str) -> bool:
        return any(mark.casefold() in line.casefold() for mark in self.invalid)


class LineKeys(NumberKeys, SetPointKeys):
    command: _Command
    """The line that sets the set point, with `{value}` where the number goes."""
    decimals: int = Field(default=2, ge=0, le=9)
    """The decimals with which the number is sent."""
    replies: bool = False
    """Whether the device answers the command, as with OK. An empty line is no answer."""
    readback: _Command
    """A query that gives the set point, and not the measured value. Only this confirms a write."""

    @field_validator("command")
    @classmethod
    def _has_a_value(cls, text: str) -> str:
        if text.count("{value}") != 1:
            raise ValueError('write {value} once, where the number goes, as in "OUT_SP_00 {value}"')
        return text

    @field_validator("readback")
    @classmethod
    def _has_no_value(cls, text: str) -> str:
        if "{value}" in text:
            raise ValueError("write a query that gives the set point, without {value}")
        return text

    def rounded(self, number: float, low: float, high: float) -> float:
        return self._unscaled(number) * self.scale

    def command_for(self, number: float) -> str:
        sent = self._unscaled(number)
        return self.command.replace("{value}", f"{int(sent) & 0xFFFF:04X}" if self.hex else f"{sent:.{self.decimals}f}")

    def _unscaled(self, number: float) -> float:
        sent = round(number / self.scale, 0 if self.hex else self.decimals) + 0.0  # Adding 0 turns -0 into 0.
        if not (-0x8000 <= sent <= 0x7FFF if self.hex else abs(sent) < 1e15):
            what = "four hex digits" if self.hex else "15 digits"
            raise InputError(f"{what} with scale = {self.scale:g} cannot hold {number:g}.")
        return sent
