"""Keithley 2700 and DAQ6510 scanners."""

from typing import Literal

from pydantic import Field

from labhx.instruments.protocol import Request
from labhx.instruments.scpi.scanner import Scanner, ScannerSettings, channel_list, function_of


class KeithleySettings(ScannerSettings):
    model: Literal["2700", "DAQ6510"]
    """The model, which is checked against what the instrument says."""
    nplc: float = Field(default=1.0, ge=0.01, le=12)
    """The integration time in mains cycles. Below 1, mains hum is not rejected."""


class Keithley(Scanner):
    name = "keithley"
    Settings = KeithleySettings

    def _configure(self) -> None:
        old = self.settings.model == "2700"
        if self._link.query("SYST:FRSW?" if old else "ROUT:TERM?") not in ("0", "REAR"):
            raise self._link.fail("the front terminals are selected. Set the switch on the front panel to rear.")
        inputs = channel_list(self._inputs)
        if old:
            self._set("INIT:CONT OFF", "TRIG:COUN 1", "FORM:ELEM READ,CHAN", "UNIT:TEMP C")
        if old and len(self._inputs) == 1:
            # A 2700 cannot scan one channel: it measures with that channel closed.
            (request,) = self.requests
            function, *options = self._commands(request, "")
            self._set(function, f"ROUT:CLOS {inputs}", *options, channel=request)
            return
        for request in self.requests:
            self._set(*self._commands(request, "," + channel_list([request.input.input])), channel=request)
        if old:
            self._set(
                f"SAMP:COUN {len(self._inputs)}", f"ROUT:SCAN {inputs}", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"
            )
        else:
            self._set(f"ROUT:SCAN:CRE {inputs}", "ROUT:SCAN:COUN:SCAN 1")
        self._check_scan_list()

    def _commands(self, request: Request, where: str) -> list[str]:
        function = function_of(request.signal)
        commands = [f"FUNC '{function}'{where}"]
        if function == "TEMP":
            commands += [
                f"TEMP:TRAN TC{where}",
                f"TEMP:TC:TYPE {request.signal.thermocouple}{where}",
                f"TEMP:TC:RJUN:RSEL INT{where}",
            ]
            old = self.settings.model == "2700"
            commands += ["TEMP:TC:ODET ON"] if old else [f"TEMP:ODET ON{where}", f"TEMP:UNIT CELS{where}"]
        if function != "FREQ":
            commands.append(f"{function}:NPLC {self.settings.nplc:g}{where}")
        return commands

    def _scan_query(self) -> str:
        # The buffer is emptied first, so that an earlier scan cannot pass as this one.
        if self.settings.model == "2700":
            return "TRAC:CLE;:READ?"
        return f'TRAC:CLE;:INIT;*WAI;:TRAC:DATA? 1,{len(self._inputs)},"defbuffer1",READ,CHAN'
