"""What scanners share: checking the channels and the rate, and matching readings to channels by their numbers."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Literal

from pydantic import Field

from labhx.core.errors import InputError
from labhx.core.signals import Signal, Status
from labhx.files.tomlfile import Strict
from labhx.instruments.clock import Clock
from labhx.instruments.links.text import shown
from labhx.instruments.protocol import Block, Driver, Request
from labhx.instruments.scpi.basics import VisaSettings, numbers, scan, status_of
from labhx.instruments.scpi.link import Link

_FUNCTIONS = {"voltage": "VOLT:DC", "current": "CURR:DC", "frequency": "FREQ", "thermocouple": "TEMP"}
_RESET_SECONDS = 3.0
_GATE_SECONDS = 0.2
_BYTES_A_READING = 20


class ScannerSettings(VisaSettings):
    nplc: float = Field(default=1.0, ge=0.01, le=200)
    """The integration time in mains cycles. Below 1, mains hum is not rejected."""
    mains: Literal[50, 60] = 50
    """The mains frequency in Hz."""
    frequency_seconds: ClassVar[float] = _GATE_SECONDS
    """The seconds that measuring one frequency takes."""


class ScannerInput(Strict):
    input: int = Field(ge=101, le=599)
    """The scanner's channel: the slot and two digits, such as 101."""


def function_of(signal: Signal) -> str:
    if signal.kind == "resistance":
        return "FRES" if signal.wires == 4 else "RES"
    return _FUNCTIONS[signal.kind]


def channel_list(inputs: Iterable[int]) -> str:
    return f"(@{','.join(map(str, inputs))})"


def scan_seconds(settings: Any, requests: Sequence[Request], frequency_seconds: float = _GATE_SECONDS) -> float:
    """An estimate: two integrations a channel (autozero) and the relay, or a frequency's gate; and a serial reply."""
    each = 2 * settings.nplc / settings.mains + 0.02
    sending = _BYTES_A_READING * settings.byte_seconds if settings.on_serial_port else 0.0
    return sum((frequency_seconds if request.signal.kind == "frequency" else each) + sending for request in requests)


class Scanner(Driver):
    Input = ScannerInput

    def __init__(self, settings: Any, requests: Sequence[Request], rate: float, clock: Clock) -> None:
        super().__init__(settings, requests, rate, clock)
        names: dict[int, str] = {}
        for request in requests:
            name, signal, number = request.name, request.signal, request.input.input
            if names.setdefault(number, name) != name:
                raise InputError(f"{names[number]} and {name} both have input = {number}. Give each its own.")
            if signal.kind == "value":
                raise InputError(f"{name}: a scanner measures an electrical signal. Say which sensor gives it.")
            if signal.kind == "resistance" and signal.wires not in (2, 4):
                raise InputError(f"{name}: this scanner measures resistance with 2 or 4 wires, not {signal.wires}.")
            if signal.kind == "thermocouple" and signal.thermocouple not in tuple("BEJKNRST"):
                raise InputError(f"{name}: the thermocouple's type must be B, E, J, K, N, R, S or T.")
        self._inputs = sorted(names)
        self._seconds = scan_seconds(settings, requests, settings.frequency_seconds)
        if scan_seconds(settings, requests) * rate > 1 + 1e-9:
            raise InputError(
                f"a scan of {len(requests)} channels takes about {self._seconds:.3g} s, too long for {rate:g} Hz. "
                f"Lower rate to below {1 / self._seconds:.3g} Hz, or lower nplc."
            )
        if self._seconds * rate > 1 + 1e-9:
            self.rate = 1 / self._seconds
            self.warning = (
                f"each frequency takes {settings.frequency_seconds:g} s, so this scanner is read at {self.rate:.3g} Hz "
                f"and not at {rate:g} Hz. Lower rate, or give the pulse meters an instrument of their own."
            )
        self._link = Link(settings)

    @abstractmethod
    def _configure(self) -> None:
        """Set up the channels and the scan, starting from a reset."""

    @abstractmethod
    def _scan_query(self) -> str:
        """The line that scans once, and is answered by each reading followed by its channel."""

    def open(self) -> str:
        identity = self._link.open()
        model = self.settings.model
        if model not in re.split(r"[,\s]+", identity.upper())[:5]:
            raise self._link.fail(f'{self.settings.address} is "{identity}", not a {model}. Correct model or address.')
        self._link.command("*CLS")
        self._set("*RST", extra=_RESET_SECONDS)
        self._configure()
        return identity

    def read(self) -> Block:
        start = self.clock.now()
        # Autoranging can make a scan much slower than the estimate.
        reply = self._link.query(self._scan_query(), extra=2 * self._seconds)
        middle = (start + self.clock.now()) / 2
        fields = numbers(reply) or []
        if len(fields) != 2 * len(self._inputs) or sorted(fields[1::2]) != self._inputs:
            raise self._link.fail(f'the reply "{shown(reply)}" is not the scan that was set up. Was the scanner reset?')
        found = dict(zip(fields[1::2], fields[::2], strict=True))
        return scan(middle, [self._reading(found[request.input.input], request.signal) for request in self.requests])

    def close(self) -> None:
        self._link.close()

    def _reading(self, number: float, signal: Signal) -> tuple[float, Status]:
        status = status_of(number)
        if signal.kind != "thermocouple":
            return number, status
        return number + 273.15, Status.OPEN if status == Status.OVERLOAD else status

    def _set(self, *commands: str, channel: Request | None = None, extra: float = 0.0) -> None:
        for command in commands:
            if errors := self._link.command(command, extra):
                refusal = f"the scanner refuses {shown(command)} ({errors[0]})"
                if channel is None:
                    raise self._link.fail(f"{refusal}. Check the cards, and that four-wire inputs' partners are free.")
                raise self._link.fail(
                    f"{channel.name}: {refusal}. Check that the card has input {channel.input.input}, that this can "
                    f"measure {channel.signal.kind}, and that it is not the partner of a four-wire input."
                )

    def _check_scan_list(self) -> None:
        reply = self._link.query("ROUT:SCAN?")
        spans = re.findall(r"(\d{3})(?::(\d{3}))?", reply.partition("@")[2])
        listed = [number for first, last in spans for number in range(int(first), int(last or first) + 1)]
        if sorted(listed) != self._inputs:
            raise self._link.fail(
                f"the scanner would scan {shown(channel_list(listed))}, not {channel_list(self._inputs)}. "
                "Check that four-wire inputs' partners are free."
            )
