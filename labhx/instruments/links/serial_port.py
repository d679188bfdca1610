"""A serial port that carries text: its keys, and how it is opened and closed."""

from contextlib import suppress
from typing import Any, Literal

from pydantic import Field

from labhx.files.tomlfile import Strict

TERMINATIONS = {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}
LOOK = 0.05
"""Seconds after which a read of a serial port returns with what it has."""


class SerialKeys(Strict):
    baud: int = Field(default=9600, ge=300, le=1_000_000)
    """The speed of a serial port, in bits a second."""
    data_bits: Literal[7, 8] = 8
    """The data bits of a serial port."""
    parity: Literal["none", "even", "odd"] = "none"
    """The parity of a serial port."""
    stop_bits: Literal[1, 2] = 1
    """The stop bits of a serial port."""
    flow_control: Literal["none", "rts-cts", "xon-xoff"] = "none"
    """How a device on a serial port asks labhx to wait."""

    def serial_keys(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in SerialKeys.model_fields}

    @property
    def byte_seconds(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud

    def open_port(self, name: str, write_timeout: float) -> Any:
        """pyserial's port. Leave it as it is: even a new timeout reconfigures it, and FTDI adapters garble bytes."""
        import serial

        return serial.serial_for_url(
            name,
            baudrate=self.baud,
            bytesize=self.data_bits,
            parity=self.parity[0].upper(),
            stopbits=self.stop_bits,
            rtscts=self.flow_control == "rts-cts",
            xonxoff=self.flow_control == "xon-xoff",
            timeout=LOOK,
            write_timeout=write_timeout,
            exclusive=True,
        )


def close_port(port: Any) -> None:
    with suppress(Exception):
        if port.rtscts or port.xonxoff:
            port.reset_output_buffer()  # Closing would wait for bytes that the device holds back.
    with suppress(Exception):
        port.close()
