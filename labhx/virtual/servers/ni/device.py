"""The hardware behind the virtual NI server: modules, their converters and counters."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import thermocouple_its90 as its90

from labhx.core.arrays import Array
from labhx.instruments.ni.modules import MODULES, model_number
from labhx.instruments.ni.settings import Timing
from labhx.instruments.protocol import Request
from labhx.virtual.bench import Bench

_TIMEBASE = 12.8e6
_TERMINALS = 295.15
"""The temperature of the modules' screw terminals, which are the cold junction."""
_OVER_RANGE = 1.078
_Ranges = dict[str, list[tuple[float, float]]]
_MILLIVOLTS: _Ranges = {"voltage": [(-0.078125, 0.078125)], "thermocouple": []}
_VOLTS: _Ranges = {"voltage": [(-0.2, 0.2), (-1, 1), (-5, 5), (-10, 10)]}
_LOOP: _Ranges = {"current": [(0, 0.02), (-0.02, 0.02)]}
_RANGES: dict[str, _Ranges] = {
    **dict.fromkeys(("9211", "9212", "9213", "9214"), _MILLIVOLTS),
    "9216": {"resistance": [(0, 400)]},
    "9217": {"resistance": [(0, 400)]},
    **dict.fromkeys(("9203", "9208"), _LOOP),
    "9205": _VOLTS,
    "9207": {"voltage": [(-10, 10)], **_LOOP},
    "9219": {
        "voltage": [(-0.125, 0.125), (-1, 1), (-4, 4), (-15, 15), (-60, 60)],
        "current": [(-0.025, 0.025)],
        "resistance": [(0, 1050), (0, 10500)],
        "thermocouple": [],
    },
    "9226": {"resistance": [(0, 4000)]},
}
_UNIVERSAL: _Ranges = _MILLIVOLTS | _VOLTS | _LOOP | {"resistance": [(0, 400), (0, 4000)]}


class Refusal(Exception):
    """An NI-DAQmx error: its code and its text."""


class Device:
    """The module that the rig file names, or else the usual one for the signals that are wired to it."""

    def __init__(self, requests: Sequence[Request]) -> None:
        self.name = requests[0].input.device
        self.wired = {request.input.input.casefold(): request for request in requests}
        models = {model_number(request.input.module) for request in requests} - {""} or set(map(_usual, requests))
        self.model = models.pop() if len(models) == 1 else ""
        self.product = f"NI {self.model} (virtual)" if self.model else "Universal module (virtual)"
        self.ranges = _RANGES.get(self.model, _UNIVERSAL)
        self.excitation = {"9219": 5e-4, "9226": 1e-4}.get(self.model, 1e-3)


def _usual(request: Request) -> str:
    if request.signal.thermocouple:
        return "9213"
    if request.signal.kind == "resistance":
        return "9226" if request.signal.r0 > 200 else "9217"
    return {"current": "9203", "frequency": "9401"}.get(request.signal.kind, "9205")


@dataclass
class Channel:
    """One input, as the client set it up."""

    device: Device
    request: Request
    kind: str
    low: float
    high: float
    letter: str = ""
    junction: float | None = None
    """The cold junction in K that the client states; None for the built-in sensor."""
    unit: tuple[float, float] = (1.0, 0.0)
    """Factor and offset from K to the unit asked for."""
    leads: float = 0.0
    timing: Timing = "high-resolution"
    detects_open: bool = True
    longest_period: float = 42.9

    def convert(self, signal: Array) -> Array:
        if self.kind != "thermocouple":
            return np.clip(signal + self.leads, self.low * _OVER_RANGE, self.high * _OVER_RANGE)
        kelvin = np.where(np.isfinite(signal), signal, 2600.0)
        if self.junction is not None or self.letter != self.request.signal.thermocouple:
            kelvin = np.array([self._misread(value) for value in kelvin])
        return kelvin * self.unit[0] + self.unit[1]

    def _misread(self, kelvin: float) -> float:
        wire, assumed = its90.get(self.request.signal.thermocouple), its90.get(self.letter)
        try:
            emf = wire.emf(kelvin - 273.15) - wire.emf(_TERMINALS - 273.15)
            return assumed.temperature(emf + assumed.emf((self.junction or _TERMINALS) - 273.15)) + 273.15
        except its90.RangeError:
            return 2600.0


@dataclass
class Task:
    bench: Bench
    channels: list[Channel] = field(default_factory=list)
    rate: float = 0.0
    continuous: bool = False
    size: int = 1000
    reserved: bool = False
    started: float | None = None
    overflowed: bool = False
    taken: int = 0
    opened: set[str] = field(default_factory=set)
    reported: set[str] = field(default_factory=set)
    # A counter's state: measured frequencies not yet read, how far it has looked, and its last edge.
    pulses: Array = field(default_factory=lambda: np.empty(0))
    looked: float = 0.0
    phase: float = 0.0
    edge: float = np.nan

    @property
    def counts(self) -> bool:
        return self.channels[0].kind == "frequency"

    @property
    def holds(self) -> set[str]:
        """The hardware that no other task can use beside this one: a counter, or a whole module."""
        if self.counts and self.channels[0].device.model != "9361":
            return {self.channels[0].request.input.input}
        return {channel.device.name for channel in self.channels}

    def set_rate(self, rate: float) -> None:
        """The sample clock divides a timebase by a whole number."""
        self.rate = _TIMEBASE / max(1, int(_TIMEBASE / rate))

    def start(self) -> None:
        self.started = self.looked = self.bench.clock.now()
        self.taken, self.overflowed, self.pulses, self.edge = 0, False, np.empty(0), np.nan

    def waiting(self) -> int:
        if self.started is None or self.overflowed:
            return 0
        now = self.bench.clock.now()
        if self.counts:
            self._count(now)
        made = self.taken + self.pulses.size if self.counts else int((now - self.started) * self.rate) + 1
        waiting = (made if self.continuous else min(made, self.size)) - self.taken
        self.overflowed = waiting > self.size
        return 0 if self.overflowed else waiting

    def take(self, count: int) -> Array:
        """The next samples, as (channel, sample)."""
        if not count or self.started is None:
            return np.empty((len(self.channels), 0))
        numbers, self.taken = self.taken + np.arange(count), self.taken + count
        if self.counts:
            data, self.pulses = self.pulses[None, :count], self.pulses[count:]
            return data
        rows = []
        for channel in self.channels:
            elapsed = numbers / self.rate
            if module := MODULES.get(channel.device.model):
                wired = [other.request for other in self.channels if other.device is channel.device]
                top = module.top_rate(wired, channel.timing)
                if top < self.rate:  # It repeats its last conversion, and says nothing.
                    elapsed = np.floor(elapsed * top) / top
            moments, repeats = np.unique(self.started + elapsed, return_inverse=True)
            signal = self.bench.signal(channel.request.name, moments)[repeats]
            if channel.request.signal.thermocouple and channel.detects_open and np.isinf(signal).any():
                self.opened.add(channel.request.input.input)
            if channel.kind == "current":  # A broken loop carries no current.
                signal = np.where(np.isinf(signal), 0.0, signal)
            rows.append(channel.convert(signal))
        return np.array(rows)

    def present_frequencies(self) -> Array:
        """What the counters of an NI 9361 have last measured."""
        now = np.array([self.bench.clock.now()])
        signals = np.array([self.bench.signal(channel.request.name, now)[0] for channel in self.channels])
        lowest = np.array([1 / channel.longest_period for channel in self.channels])
        return np.where(np.isfinite(signals) & (signals >= lowest), signals, 0.0)

    def _count(self, now: float) -> None:
        """Integrate the frequency; an edge falls wherever the phase passes a whole number."""
        grid = np.linspace(self.looked, now, min(int((now - self.looked) / 0.1), 2000) + 2)
        signal = self.bench.signal(self.channels[0].request.name, (grid[1:] + grid[:-1]) / 2)
        frequency = np.where(np.isfinite(signal), np.maximum(signal, 0), 0)
        phase = self.phase + np.concatenate([[0], np.cumsum(frequency * np.diff(grid))])
        edges = np.concatenate([[self.edge], np.interp(np.arange(1, int(phase[-1]) + 1), phase, grid)])
        periods = np.diff(edges)
        self.pulses = np.concatenate([self.pulses, 1 / periods[periods > 0]])
        self.looked, self.phase, self.edge = now, phase[-1] % 1, edges[-1]
