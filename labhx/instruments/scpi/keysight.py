"""Keysight 34970A, 34972A and DAQ970A scanners."""

from typing import ClassVar, Literal

from pydantic import field_validator

from labhx.core.signals import Signal, Status
from labhx.instruments.scpi.scanner import Scanner, ScannerSettings, channel_list, function_of


class KeysightSettings(ScannerSettings):
    model: Literal["34970A", "34972A", "DAQ970A"]
    """The model, which is checked against what the instrument says."""
    frequency_seconds: ClassVar[float] = 1.0

    @field_validator("nplc")
    @classmethod
    def _is_offered(cls, nplc: float) -> float:
        if nplc not in (0.02, 0.2, 1, 2, 10, 20, 100, 200):
            raise ValueError("choose from 0.02, 0.2, 1, 2, 10, 20, 100 and 200")
        return nplc


class Keysight(Scanner):
    name = "keysight"
    Settings = KeysightSettings

    def _configure(self) -> None:
        for request in self.requests:
            function, where = function_of(request.signal), channel_list([request.input.input])
            if function == "TEMP":
                commands = [
                    f"CONF:TEMP TC,{request.signal.thermocouple},{where}",
                    f"UNIT:TEMP C,{where}",
                    f"TEMP:TRAN:TC:RJUN:TYPE INT,{where}",
                    f"TEMP:TRAN:TC:CHEC ON,{where}",
                ]
            else:
                commands = [f"CONF:{function} {where}"]
            if function == "FREQ":
                commands.append(f"FREQ:RANG:LOW 3,{where}")  # CONF selects 20 Hz, below which the reading is 0.
            elif self.settings.nplc != 1:
                commands.append(f"{function}:NPLC {self.settings.nplc:g},{where}")
            self._set(*commands, channel=request)
        # Each CONF replaces the scan list and turns the channel field off, so these come last.
        self._set(f"ROUT:SCAN {channel_list(self._inputs)}", "FORM:READ:CHAN ON")
        self._check_scan_list()

    def _scan_query(self) -> str:
        return "READ?"

    def _reading(self, number: float, signal: Signal) -> tuple[float, Status]:
        if signal.kind == "frequency" and number == 0:
            return number, Status.OUT_OF_RANGE  # It reads 0 for anything below 3 Hz, so that does not mean no flow.
        return super()._reading(number, signal)
