"""The keys of a rig file that belong to the NI-DAQmx driver."""

import re
from typing import Literal

from pydantic import Field, field_validator

from labhx.files.tomlfile import Strict

Timing = Literal["high-resolution", "high-speed"]


class Settings(Strict):
    address: str = ""
    """The "host:port" of an NI gRPC Device Server, whose usual port is 31763; by default the hardware is on this
    computer."""
    timing: Timing = "high-resolution"
    """High speed is faster and noisier, on the modules that have both modes."""
    timeout: float = Field(default=5.0, gt=0, le=60)
    """The seconds that the server has for each answer."""

    @field_validator("address")
    @classmethod
    def _host_and_port(cls, text: str) -> str:
        match = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", text, re.ASCII)
        if text and not (match and 0 < int(match[1]) < 65536):
            raise ValueError('write a host and a port, such as "127.0.0.1:31763", or leave it out for local hardware')
        return text


class Input(Strict):
    input: str
    """One analogue input or counter, named as in NI MAX: "cDAQ1Mod1/ai0" or "cDAQ1Mod4/ctr0"."""
    module: str = ""
    """The model, such as "NI 9213". With it the rate is checked without the hardware, and a wrong module is refused."""
    terminals: Literal["default", "differential", "rse", "nrse"] = "default"
    """How a voltage is wired to the input."""
    pfi: int | None = Field(default=None, ge=0)
    """The number of the PFI line that carries a counter's pulses; by default the counter's own line."""
    longest_period: float = Field(default=2.0, gt=0, le=50)
    """The seconds without a pulse after which a counter reads 0 Hz. Raise it for a slower meter."""

    @field_validator("input")
    @classmethod
    def _one_input(cls, text: str) -> str:
        if not re.fullmatch(r"[\w-]+/(?:ai|ctr)\d+", text, re.ASCII | re.IGNORECASE):
            raise ValueError('name one input as NI MAX does, such as "cDAQ1Mod1/ai0" or "cDAQ1Mod4/ctr0"')
        return text

    @property
    def device(self) -> str:
        return self.input.partition("/")[0]

    @property
    def is_counter(self) -> bool:
        return "/ctr" in self.input.lower()
