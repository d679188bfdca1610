"""From a rig's true values to the signals at its instruments' terminals: noise, sensor errors and faults."""

import math
import threading
import zlib
from collections.abc import Mapping

import numpy as np

from labhx.acquisition.rig import Rig
from labhx.core.arrays import Array
from labhx.core.errors import InputError, at
from labhx.core.signals import Status
from labhx.instruments.clock import Clock
from labhx.sensors import Chain, SensorError
from labhx.virtual.models.model import BAROMETER, ROOM
from labhx.virtual.scenario import MISREADINGS, Fault, Scenario, known

SENSOR_FAULTS = ("open", "frozen")
_MENDED_KEPT = 50


class _Sensor:
    """One channel. Its draws depend on the seed and on names alone, so that another channel changes none of them."""

    def __init__(self, chain: Chain, instrument: str, scenario: Scenario, seed: int) -> None:
        self.chain, self.course = chain, scenario.course
        self.reads = scenario.reads[chain.name] if chain.name in scenario.reads else _plausible(chain)
        self.noise = _generator(seed, "noise", chain.name)
        if isinstance(self.reads, str) and self.course:
            quantity = self.course.model.quantities[self.reads]
            spread = quantity.noise, quantity.relative_noise
        else:
            spread = (0.01, 0.0) if chain.unit.is_kind("temperature") else (0.0, 2e-4)
        self.spread = scenario.noise * spread[0], scenario.noise * spread[1]
        errors = chain.all_errors(self.true(np.zeros(1))) if scenario.errors else []
        self.draws = [_draw(error, seed, instrument if error.shared else chain.name) for error in errors]
        self.misreadings = [
            one for one in scenario.sensor_faults if one.where == chain.name and one.kind in MISREADINGS
        ]

    def true(self, times: Array) -> Array:
        if not isinstance(self.reads, str):
            return np.full(times.shape, self.reads)
        assert self.course is not None
        ambient = BAROMETER if self.chain.unit.gauge and self.reads.startswith("p_") else 0.0
        return self.course.value(self.reads, times) - ambient

    def raw(self, times: Array, junction: Array | None) -> Array:
        true = self.true(times)
        value = true + (self.spread[0] + self.spread[1] * np.abs(true)) * self.noise.standard_normal(times.shape)
        if self.draws:
            errors = self.chain.all_errors(true)
            value += sum(draw * error.shift for draw, error in zip(self.draws, errors, strict=True))
        for fault in self.misreadings:
            pattern = {"offset": np.ones_like(true), "gain": true, "drift": times - fault.start}[fault.kind]
            value += np.where((times >= fault.start) & (times < fault.end), fault.size * pattern, 0.0)
        return self.chain.invert(value, junction)

    @property
    def broken(self) -> float:
        """An open thermocouple or thermometer reads off the scale. A broken loop or line carries nothing."""
        signal = self.chain.signal
        return math.inf if signal.thermocouple or signal.kind in ("resistance", "value") else 0.0


class Terminals:
    """The `Bench` of a virtual rig. Any thread may call any method."""

    def __init__(self, rig: Rig, scenario: Scenario, clock: Clock, seed: int) -> None:
        self.clock, self._course = clock, scenario.course
        owners = {request.name: name for name, one in rig.instruments.items() for request in one.requests}
        self._sensors = {name: _Sensor(chain, owners[name], scenario, seed) for name, chain in rig.chains.items()}
        self._faults: dict[str, list[tuple[Fault, float]]] = {name: [] for name in rig.chains}
        self._switching = threading.Lock()
        with at("faults"):
            for fault in scenario.sensor_faults:
                if known(fault.kind, SENSOR_FAULTS + MISREADINGS, "sensor fault") in SENSOR_FAULTS:
                    self._add(fault)

    def signal(self, channel: str, times: Array) -> Array:
        times = np.asarray(times, dtype=float)
        raw = self._sound(channel, times)
        for fault, stuck in self._faults[channel]:
            raw = np.where((times >= fault.start) & (times < fault.end), stuck, raw)
        return raw

    def true(self, channel: str, times: Array) -> Array:
        """What a perfect sensor would read, in SI."""
        return self._sensors[channel].true(np.asarray(times, dtype=float))

    @property
    def set_points(self) -> Mapping[str, float]:
        return self._course.set_points(self.clock.now()) if self._course else {}

    def set(self, name: str, value: float) -> None:
        """Change a set point, in SI. From then on the programme no longer runs."""
        if self._course is None:
            raise InputError("This rig has no set points. Name a model under [virtual].")
        self._course.set(name, value, self.clock.now())

    def drive(self, name: str, value: float) -> None:
        """As `set`, for an output: the model saturates at the ends of its range, and ignores what it does not have."""
        if self._course and (point := self._course.model.set_points.get(name)):
            self.set(name, min(max(value, point.low), point.high))

    def fail(self, channel: str, kind: str) -> None:
        """Give a sensor one of `SENSOR_FAULTS`, until `mend`."""
        self._add(Fault(known(channel, self._sensors, "channel"), kind, self.clock.now()))

    def mend(self, channel: str) -> None:
        """End the sensor's present faults. Samples from before that are fetched later still show them."""
        with self._switching:
            now, faults = self.clock.now(), self._faults[known(channel, self._sensors, "channel")]
            past = [(one._replace(end=min(one.end, now)), stuck) for one, stuck in faults if one.start <= now]
            self._faults[channel] = past[-_MENDED_KEPT:] + [entry for entry in faults if entry[0].start > now]

    def _add(self, fault: Fault) -> None:
        stuck = self._sensors[fault.where].broken
        if known(fault.kind, SENSOR_FAULTS, "sensor fault") == "frozen":
            stuck = float(self._sound(fault.where, np.array([fault.start]))[0])
        with self._switching:
            self._faults[fault.where] = [*self._faults[fault.where], (fault, stuck)]

    def _sound(self, channel: str, times: Array) -> Array:
        sensor = self._sensors[channel]
        junction = sensor.chain.junction
        return sensor.raw(times, None if junction is None else self._sensors[junction].true(times))


def _generator(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def _draw(error: SensorError, seed: int, owner: str) -> float:
    """The error's size, in standard uncertainties."""
    names = ("shared" if error.shared else "own", owner, error.name) if error.source is None else (error.source,)
    generator = _generator(seed, *names)
    return math.sqrt(3) * generator.uniform(-1, 1) if error.rectangular else generator.standard_normal()


def _plausible(chain: Chain) -> float:
    """The first that the sensor can read of: room temperature, the middle of its span, one of its units, a furnace."""
    signal, fine = chain.signal, np.zeros(1, dtype=np.uint8)
    candidates = [ROOM] if chain.unit.is_kind("temperature") else []
    if math.isfinite(signal.high):
        middle = np.array([(max(signal.low, 0.0) + signal.high) / 2])
        candidates.append(float(chain.convert(middle, fine, ROOM)[0][0]))
    for value in (*candidates, chain.unit.to_si(1.0)):
        if math.isfinite(value) and chain.convert(chain.invert(np.array([value]), ROOM), fine, ROOM)[1][0] == Status.OK:
            return value
    return 1000.0
