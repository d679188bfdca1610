"""The keys of a serial port that carries text."""

from typing import Literal

from pydantic import Field

from labhx.storage.tomlfile import Strict

TERMINATIONS = {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}


class SerialKeys(Strict):
    baud: int = Field(default=9600, ge=300, le=1_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "rts-cts", "xon-xoff"] = "none"

    def serial_keys(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in SerialKeys.model_fields}

    @property
    def byte_seconds(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud
