"""A virtual Keithley 2700 or DAQ6510. The fault "front" selects the front terminals."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, VirtualInstrument
from labhx.virtual.servers.scpi import CONFLICT, OUT_OF_RANGE, UNDEFINED, RefusedError, Scanner, number, one_of, within

_OPTIONS = {
    "TEMP:TRAN": ("transducer", ("TC",)),
    "TEMP:TC:TYPE": ("type", tuple("BEJKNRST")),
    "TEMP:TC:RJUN:RSEL": ("junction", ("INT", "SIM", "EXT")),
}
_FRONT = 0
"""Stands for a channel in the settings of commands that have no channel list."""


class _Keithley(Scanner):
    slots = 2

    def reset(self) -> None:
        super().reset()
        self.identity = f"KEITHLEY INSTRUMENTS INC.,MODEL {self.settings.model},VIRTUAL,1.0"
        self.buffer: list[tuple[int, float]] = []

    def execute(self, header: str, parameters: str) -> str | None:
        words, channels = self.split(parameters)
        if header == "ROUT:SCAN?":
            return f"(@{','.join(map(str, self.scan_list))})"
        if header == "FUNC":
            for channel in channels:
                self.check(channel, "".join(words))
            self.setup |= {channel: {"function": "".join(words)} for channel in channels or [_FRONT]}
        elif header in _OPTIONS:
            key, choices = _OPTIONS[header]
            self.option(channels or [_FRONT], "TEMP", key, one_of(words, *choices))
        elif header.endswith(":NPLC"):
            self.option(channels or [_FRONT], header.removesuffix(":NPLC"), "nplc", str(within(words, 0.01, 12)))
        elif header == "TRAC:CLE":
            self.buffer = []
        else:
            return self.own(header, words, channels)
        return None

    def own(self, header: str, words: list[str], channels: list[int]) -> str | None:
        """The commands in which the models differ."""
        raise RefusedError(UNDEFINED)


class _Model2700(_Keithley):
    def reset(self) -> None:
        super().reset()
        self.bare = self.scanning = False
        self.samples, self.closed, self.open_check = 1, _FRONT, "OFF"

    def own(self, header: str, words: list[str], channels: list[int]) -> str | None:
        match header:
            case "SYST:FRSW?":
                return "1" if "front" in self.faults else "0"
            case "READ?":
                return self._read()
            case "INIT:CONT" | "TRIG:COUN" | "UNIT:TEMP" | "ROUT:SCAN:TSO":
                one_of(words, {"INIT:CONT": "OFF", "TRIG:COUN": "1", "UNIT:TEMP": "C"}.get(header, "IMM"))
            case "FORM:ELEM":
                self.bare = sorted(words) == ["CHAN", "READ"]
            case "TEMP:TC:ODET":
                self.open_check = one_of(words, "ON", "OFF")
            case "SAMP:COUN":
                self.samples = int(within(words, 1, 55000))
            case "ROUT:CLOS" if len(channels) == 1:
                self.check(channels[0], self.function(_FRONT))
                self.closed = channels[0]
            case "ROUT:SCAN":
                if len(channels) < 2:
                    raise RefusedError(CONFLICT)
                self.scan_list = [channel for channel in channels if not self.is_partner(channel)]
            case "ROUT:SCAN:LSEL":
                self.scanning = one_of(words, "INT", "NONE") == "INT"
            case _:
                return super().own(header, words, channels)
        return None

    def _read(self) -> str:
        if not self.scanning:
            self.setup[self.closed] = self.setup.get(_FRONT, {})
        for setup in self.setup.values():
            setup["check"] = self.open_check
        order = self.scan_list if self.scanning and self.scan_list else [self.closed]
        now, fields = self.bench.clock.now(), []
        for index in range(self.samples):
            channel = order[index % len(order)]
            value = number(self.measure(channel, now))
            fields.append(f"{value},{channel:03}" if self.bare else f"{value}VDC,{now:+.3f}SECS,{index:+06}RDNG#")
        return ",".join(fields)


class _Daq6510(_Keithley):
    def own(self, header: str, words: list[str], channels: list[int]) -> str | None:
        match header:
            case "ROUT:TERM?":
                return "FRON" if "front" in self.faults else "REAR"
            case "TRAC:DATA?":
                return self._data(words)
            case "TEMP:ODET":
                self.option(channels, "TEMP", "check", one_of(words, "ON", "OFF"))
            case "TEMP:UNIT":
                self.option(channels, "TEMP", "unit", one_of(words, "CELS"))
            case "ROUT:SCAN:CRE":
                if any(map(self.is_partner, channels)):
                    raise RefusedError(CONFLICT)
                self.scan_list = channels
            case "ROUT:SCAN:COUN:SCAN":
                one_of(words, "1")
            case "INIT":
                now = self.bench.clock.now()
                self.buffer += [(channel, self.measure(channel, now)) for channel in self.scan_list]
            case _:
                return super().own(header, words, channels)
        return None

    def _data(self, words: list[str]) -> str:
        first, last = (int(within(words[place : place + 1], 1, len(self.buffer))) for place in (0, 1))
        one_of(words[2:3], "DEFBUFFER1")
        elements = [one_of([word], "READ", "CHAN") for word in words[3:]] or ["READ"]
        if first > last:
            raise RefusedError(OUT_OF_RANGE)
        return ",".join(
            number(value) if element == "READ" else str(channel)
            for channel, value in self.buffer[first - 1 : last]
            for element in elements
        )


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    return (_Model2700 if settings.model == "2700" else _Daq6510)(settings, requests, bench).serving()


VIRTUAL = VirtualInstrument("keithley", serve)
