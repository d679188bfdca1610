"""A virtual Keysight 34970A, 34972A or DAQ970A."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench, Server, VirtualInstrument
from labhx.virtual.servers.scpi import CONFLICT, UNDEFINED, RefusedError, Scanner, number, one_of, within

_MAKERS = {"34970A": "HEWLETT-PACKARD", "34972A": "Agilent Technologies", "DAQ970A": "Keysight Technologies"}
_OPTIONS = {
    "UNIT:TEMP": ("unit", ("C",)),
    "TEMP:TRAN:TC:RJUN:TYPE": ("junction", ("INT", "EXT", "FIX")),
    "TEMP:TRAN:TC:CHEC": ("check", ("ON", "OFF")),
}


class _Keysight(Scanner):
    slots = 3

    def reset(self) -> None:
        super().reset()
        self.identity = f"{_MAKERS[self.settings.model]},{self.settings.model},VIRTUAL,1.0"
        self.with_channels = False

    def execute(self, header: str, parameters: str) -> str | None:
        words, channels = self.split(parameters)
        if header == "READ?":
            return self._scan()
        if header == "ROUT:SCAN?":
            text = f"(@{','.join(map(str, self.scan_list))})"
            return f"#{len(str(len(text)))}{len(text)}{text}"
        if header.startswith("CONF:"):
            self._configure(header.removeprefix("CONF:"), words, channels)
        elif header in _OPTIONS:
            key, choices = _OPTIONS[header]
            self.option(channels, "TEMP", key, one_of(words, *choices))
        elif header.endswith(":NPLC"):
            self.option(channels, header.removesuffix(":NPLC"), "nplc", str(within(words, 0.02, 200)))
        elif header == "FREQ:RANG:LOW":
            self.option(channels, "FREQ", "lowest", one_of(words, "3", "20", "200"))
        elif header == "ROUT:SCAN":
            if any(map(self.is_partner, channels)):
                raise RefusedError(CONFLICT)
            self.scan_list = sorted(set(channels))
        elif header == "FORM:READ:CHAN":
            self.with_channels = one_of(words, "ON", "OFF") == "ON"
        else:
            raise RefusedError(UNDEFINED)
        return None

    def _configure(self, function: str, words: list[str], channels: list[int]) -> None:
        setup = {"function": function}
        if function == "FREQ":
            setup["lowest"] = "20"
        if function == "TEMP":
            one_of(words[:1], "TC")
            setup |= {"type": one_of(words[1:], *"BEJKNRST"), "junction": "INT"}
        for channel in channels:
            self.check(channel, function)
            self.setup[channel] = dict(setup)
        self.scan_list, self.with_channels = sorted(channels), False

    def _scan(self) -> str:
        if not self.scan_list:
            raise RefusedError(CONFLICT)
        now = self.bench.clock.now()
        return ",".join(
            number(self.measure(channel, now)) + (f",{channel}" if self.with_channels else "")
            for channel in self.scan_list
        )


def serve(settings: Any, requests: Sequence[Request], bench: Bench) -> AbstractContextManager[Server]:
    return _Keysight(settings, requests, bench).serving()


VIRTUAL = VirtualInstrument("keysight", serve)
