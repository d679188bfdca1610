"""What SCPI instruments share: their address, and the meaning of their numbers."""

import re
from collections.abc import Mapping

import numpy as np
from pydantic import Field, field_validator

from labhx.core.signals import Status
from labhx.instruments.links.serial_port import SerialKeys
from labhx.instruments.links.sharing import SharedSettings
from labhx.instruments.protocol import Block

_ADDRESS = re.compile(
    r"TCPIP\d*::[\w.-]+::(?P<port>\d{1,5})::SOCKET|TCPIP\d*::[\w.-]+(::[\w,]+)?::INSTR"
    r"|ASRL[\w/.:+-]+::INSTR|(GPIB|USB)\d*(::[\w.-]+)+::INSTR",
    re.ASCII,
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?|[+-]?INF|NAN", re.ASCII | re.IGNORECASE)


class VisaSettings(SharedSettings, SerialKeys):
    address: str = Field(max_length=200)
    """A VISA address, such as "TCPIP::<IP address>::5025::SOCKET", "ASRL3::INSTR" for COM3, or "GPIB0::9::INSTR"."""

    @property
    def on_serial_port(self) -> bool:
        return self.address.startswith("ASRL")

    @property
    def exclusive(self) -> bool:
        return self.address.endswith("::INSTR")

    def wiring(self) -> Mapping[str, object]:
        serial = self.serial_keys() if self.on_serial_port else {}
        return {"driver": "scpi", "termination": getattr(self, "termination", "LF"), **serial}

    @field_validator("address")
    @classmethod
    def _is_visa(cls, address: str) -> str:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match["port"] or 1) < 65536:
            raise ValueError(
                'write a VISA address, such as "TCPIP::<IP address>::5025::SOCKET", "ASRL3::INSTR" for COM3, '
                'or "GPIB0::9::INSTR"'
            )
        return address


def numbers(reply: str) -> list[float] | None:
    """The numbers of a comma-separated reply, or None if it holds anything else."""
    fields = [field.strip() for field in reply.split(",")]
    return [float(field) for field in fields] if all(map(_NUMBER.fullmatch, fields)) else None


def status_of(number: float) -> Status:
    """SCPI-99, volume 1, 7.2.1: ±9.9E37 stands for infinity, and 9.91E37 for "not a number"."""
    if abs(number) < 9e37:
        return Status.OK
    return Status.FAILED if np.isnan(number) or 9.905e37 < abs(number) < 9.915e37 else Status.OVERLOAD


def scan(time: float, readings: list[tuple[float, Status]]) -> Block:
    """One sample of each channel. What is not a reading has no value."""
    values = np.array([[value if status == Status.OK else np.nan] for value, status in readings])
    return Block(np.array([time]), values, np.array([[status] for _, status in readings], dtype=np.uint8))
