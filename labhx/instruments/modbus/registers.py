"""Numbers in Modbus registers, and the requests that fetch them."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from labhx.core.errors import InputError
from labhx.core.signals import Status
from labhx.files.tomlfile import Strict
from labhx.instruments.protocol import Request

_CODES = {
    "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I",
    "int64": ">q", "uint64": ">Q", "float32": ">f", "float64": ">d",
}  # fmt: skip
_MOST_REGISTERS = 125


class Register(Strict):
    """Where a number is, and in what form."""

    # The field cannot be called `register`, since pydantic's models inherit a method of that name.
    start: int = Field(alias="register", ge=0, le=65535)
    """The address as it is sent, from 0: a manual's 40101 is holding register 100, and its 30001 input register 0."""
    type: Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
    """The kind of number that the registers hold."""
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] | None = None
    """The order of the bytes, which is needed above 16 bits: "ABCD" is big-endian, "CDAB" has the low word first,
    "BADC" is byte-swapped, and "DCBA" is little-endian."""
    scale: float = 1.0
    """The number in the registers is multiplied by this; a set point is divided by it before it is sent."""

    @property
    def end(self) -> int:
        """The address after the value's last register."""
        return self.start + struct.calcsize(_CODES[self.type]) // 2

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.order is None and self.end - self.start > 1:
            raise ValueError(f'a {self.type} needs order = "ABCD", "CDAB", "BADC" or "DCBA", from the meter\'s manual')
        if self.end > 65536:
            raise ValueError(f"a {self.type} at register {self.start} runs past the last register, 65535")
        if self.scale == 0:
            raise ValueError("scale cannot be 0")
        return self

    def number(self, registers: Sequence[int]) -> float:
        """The number in the registers, before scaling."""
        return float(struct.unpack(_CODES[self.type], self._bytes(registers))[0])

    def encode(self, value: float) -> list[int]:
        """The registers that come nearest to a value."""
        number = value / self.scale
        try:
            data = struct.pack(_CODES[self.type], number if self.type.startswith("float") else round(number))
        except (struct.error, OverflowError):
            raise InputError(f"a {self.type} with scale = {self.scale:g} cannot hold {value:g}.") from None
        words = f">{len(data) // 2}H"
        return list(struct.unpack(words, self._bytes(struct.unpack(words, data))))  # Each order is its own inverse.

    def rounded(self, value: float, low: float, high: float) -> float:
        """The value as the registers would hold it. A float32 at `low` or `high` is rounded towards the other."""
        number = self.number(self.encode(value))
        if self.type == "float32" and not low <= number * self.scale <= high:
            beside = np.nextafter(np.float32(number), np.float32(math.copysign(math.inf, value / self.scale - number)))
            if low <= float(beside) * self.scale <= high:
                number = float(beside)
        return number * self.scale

    def _bytes(self, registers: Sequence[int]) -> bytes:
        words = reversed(registers) if self.order in ("CDAB", "DCBA") else registers
        return b"".join(word.to_bytes(2, "little" if self.order in ("BADC", "DCBA") else "big") for word in words)


class ModbusInput(Register):
    table: Literal["holding", "input"] = "holding"
    """Whether the value is in the holding registers (function 3) or in the input registers (function 4)."""
    invalid: tuple[int | float, ...] = ()
    """The numbers, before `scale`, by which the meter says that it has no reading."""
    device: int | None = Field(default=None, ge=0, le=255)
    """The device id; by default that of the instrument."""

    @model_validator(mode="after")
    def _marks_fit(self) -> Self:
        for number in self.invalid:
            try:
                struct.pack(_CODES[self.type], number)
            except (struct.error, OverflowError):
                raise ValueError(f"invalid holds {number}, which a {self.type} cannot be. Mind the sign") from None
        return self

    def decode(self, registers: Sequence[int]) -> tuple[float, Status]:
        code, data = _CODES[self.type], self._bytes(registers)
        (number,) = struct.unpack(code, data)
        # As bytes, since a float32 does not equal the decimal number that the manual gives for it.
        failed = not math.isfinite(number) or any(struct.pack(code, mark) == data for mark in self.invalid)
        return number * self.scale, Status.FAILED if failed else Status.OK


@dataclass
class Span:
    """Registers that one request reads, and the channels in them."""

    device: int
    table: str
    start: int
    end: int
    requests: list[Request] = field(default_factory=list)


def plan(requests: Sequence[Request], default_device: int) -> list[Span]:
    """Join values that adjoin. A gap is never read: many meters refuse a register that they do not have."""

    def place(request: Request) -> tuple[int, str, int]:
        keys = request.input
        return default_device if keys.device is None else keys.device, keys.table, keys.start

    spans: list[Span] = []
    for request in sorted(requests, key=place):
        (device, table, start), end = place(request), request.input.end
        last = spans[-1] if spans else None
        if (
            not last
            or (last.device, last.table) != (device, table)
            or start > last.end
            or end - last.start > _MOST_REGISTERS
        ):
            spans.append(last := Span(device, table, start, end))
        last.end = max(last.end, end)
        last.requests.append(request)
    return spans
