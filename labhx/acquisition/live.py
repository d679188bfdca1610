"""The present state of a rig: calibrated values, alarms, zeroing and steadiness, from the samples as they come."""

import math
import threading
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from labhx.acquisition.rig import Rig
from labhx.acquisition.session_recent import Recent
from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.signals import Status, Statuses
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Block
from labhx.steady import Finding, latest
from labhx.steady.screening import FreezeWatch
from labhx.units import Unit

PATIENCE = 2.0
"""Real seconds, beyond three periods, after which a silent channel counts as missing."""
TREND = 600
"""Values kept for each channel's trend, one a second."""
FROZEN = "frozen"


class Reading(NamedTuple):
    """A channel's newest sample, in its own unit. `finding` is there for a judged channel once its window is full."""

    value: float
    unit: Unit
    status: Status
    alarm: str
    judged: bool
    finding: Finding | None
    frozen: bool = False
    lapse: str = ""
    """How a sensor that the points need has failed within the last window, if it has."""

    @property
    def fault(self) -> str:
        """What is wrong with the sensor at this moment, or empty."""
        if self.status != Status.OK:
            return self.status.label
        return FROZEN if self.frozen else ""


class Snapshot(NamedTuple):
    time: float
    readings: dict[str, Reading]
    steady: bool
    """False if the rig has no [steady] table."""

    @property
    def waiting_for(self) -> list[str]:
        """The judged channels that are not steady, and the needed ones that have failed within the window."""
        readings = self.readings.items()
        return [name for name, r in readings if r.lapse or (r.judged and not (r.finding and r.finding.steady))]

    @property
    def alarms(self) -> dict[str, str]:
        return {name: reading.alarm for name, reading in self.readings.items() if reading.alarm}


@dataclass
class _Zeroing:
    start: float
    end: float
    objection: Callable[[float], str]
    total: float = 0.0
    count: int = 0


@dataclass
class _Channel:
    """Values are in SI, less the zero. `recent` holds (times, values) of a judged channel."""

    patience: float
    time: float = 0.0
    value: float = math.nan
    status: Status = Status.MISSING
    has_read: bool = False
    failing: bool = False
    lapse: tuple[float, str] = -math.inf, ""
    """Until when it last failed, and how."""
    freeze: FreezeWatch = field(default_factory=FreezeWatch)
    zero: float = 0.0
    zeroing: _Zeroing | None = None
    alarm: str = ""
    calm_since: float = math.inf
    recent: deque[tuple[Array, Array]] = field(default_factory=deque)
    trend: deque[tuple[float, float, float]] = field(default_factory=lambda: deque(maxlen=TREND))
    """Times, values, and the zeros that were subtracted."""


class Live:
    """One thread calls `take` and `check_silence`; any may call the rest."""

    def __init__(self, rig: Rig, clock: Clock, event: Callable[..., None]) -> None:
        self.rig, self.clock, self._event = rig, clock, event
        self._lock, self._began = threading.RLock(), clock.now()
        self.converting = threading.RLock()
        """Whoever holds it sees the samples and their faults of one moment. Hold it briefly: alarms wait for it."""
        self.needed: Collection[str] | None = None
        """The channels that the points need, beside the judged ones. If unknown, all that have given a reading."""
        self._channels = {
            request.name: _Channel(3 / instrument.rate + PATIENCE * clock.speed, time=clock.now())
            for instrument in rig.instruments.values()
            for request in instrument.requests
        }
        self._rows = {}
        for name, instrument in rig.instruments.items():
            rows = {request.name: row for row, request in enumerate(instrument.requests)}
            self._rows[name] = {channel: rows[channel] for channel in rig.chains if channel in rows}
        self._findings: tuple[float, dict[str, Finding]] = -math.inf, {}
        self.recent = Recent(rig)
        self.ended = math.inf
        """Later samples trip no alarm: a sweep's safe values, such as no flow, would do so at every end."""

    def take(self, instrument: str, block: Block) -> None:
        with self.converting:
            self._convert(instrument, block)

    def _convert(self, instrument: str, block: Block) -> None:
        zeroings = [channel.zeroing for channel in self._channels.values()]
        self.recent.add(instrument, block, min((one.start for one in zeroings if one), default=math.inf))
        converted: dict[str, Array] = {}
        for name, row in self._rows[instrument].items():
            chain, junction = self.rig.chains[name], None
            if chain.junction is not None:
                other = self._channels[chain.junction]
                if (
                    chain.junction not in converted
                    and not other.trend
                    and block.times[-1] < other.time + other.patience
                ):
                    continue  # its junction, on another instrument, is yet to give its first sample
                junction = converted.get(chain.junction, np.full(len(block.times), other.value))
            values, status = chain.convert(block.values[row], block.status[row], junction)
            converted[name] = values
            with self._lock:
                self._note_faults(self._channels[name], block.times, block.values[row], status)
                self._update(name, block.times, values, status)

    def check_silence(self) -> None:
        """An instrument that hangs sends nothing, and its last reading must not pass for the present one."""
        now = self.clock.now()
        with self._lock:
            for name, channel in self._channels.items():
                if now - channel.time > channel.patience:
                    channel.value, channel.status = math.nan, Status.MISSING
                    self._watch(name, now, np.array([math.nan]), np.array([Status.MISSING], dtype=np.uint8))

    def check_zeroable(self, name: str) -> None:
        if name not in self.rig.zero_limits:
            if name not in self._channels:
                raise InputError(f'The rig has no channel "{name}".{suggest(name, self._channels)}')
            raise InputError(f'"{name}" cannot be zeroed. Give it a zero_limit in the rig file, its largest offset.')

    def zero(self, name: str, duration: float, objection: Callable[[float], str] = lambda start: "") -> None:
        """Take the mean of the next `duration` seconds as the zero, unless `objection` then gives a reason not to."""
        self.check_zeroable(name)
        now, length = self.clock.now(), max(duration, 3 / self.rig.instrument_of(name).rate)
        with self._lock:
            self._channels[name].zeroing = _Zeroing(now, now + length, objection)

    def zeroing(self) -> list[str]:
        """The channels that are being zeroed."""
        return [name for name, channel in self._channels.items() if channel.zeroing]

    def refuse_zero(self, name: str, reason: str) -> str:
        self._event("zero-refused", channel=name, text=(text := f"{name} is not zeroed: {reason}"))
        return text

    def beyond_limit(self, name: str, offset: float) -> str:
        unit = self.rig.chains[name].unit
        read, limit = (f"{size / unit.scale:.4g} {unit.text}" for size in (offset, self.rig.zero_limits[name]))
        return f"{read} is above its zero_limit of {limit}. Stop the flow, or check the cell"

    def unzeroed(self, name: str, since: float) -> Array:
        """The valid values of the trend after the time `since`, and the newest, in SI and with no zero subtracted."""
        with self._lock:
            channel = self._channels[name]
            values = [value + zero for time, value, zero in channel.trend if since < time < channel.time]
            values.append(channel.value + channel.zero)
        return np.array([value for value in values if not math.isnan(value)])

    def lapses(self, since: float) -> dict[str, str]:
        """The needed channels that have failed after the time `since`, each with its fault."""
        with self._lock:
            return {name: lapse for name in self.rig.sensing if (lapse := self._lapse(name, since))}

    def latest(self) -> list[float]:
        """The time of the newest sample of each instrument that has not fallen silent."""
        now, instruments = self.clock.now(), self.rig.instruments
        times = self.recent.latest().items()
        return [time for name, time in times if now - time <= 3 / instruments[name].rate + PATIENCE * self.clock.speed]

    def levels(self) -> dict[str, float]:
        """The median over the last window of each judged channel that has one, in its own unit."""
        levels = {}
        for name in self.rig.tolerances:
            times, readings = self._judged(name)
            inside = readings[(times >= times.max(initial=0.0) - (self.rig.window or 0.0)) & ~np.isnan(readings)]
            if inside.size:
                levels[name] = float(np.median(inside))  # the first samples of a step pass for spikes
        return levels

    def snapshot(self, *, fresh: bool = False) -> Snapshot:
        """`fresh` judges steadiness anew, however lately that was done."""
        findings = self._judge(fresh)
        with self._lock:
            readings = {}
            for name in self.rig.sensing:
                channel, unit = self._channels[name], self.rig.chains[name].unit
                finding = findings.get(name)
                if finding and channel.status != Status.OK:
                    finding = finding._replace(gap=True)
                value, judged = float(unit.from_si(channel.value)), name in self.rig.tolerances
                faults = channel.freeze.frozen, self._lapse(name, channel.time - (self.rig.window or 0.0))
                readings[name] = Reading(value, unit, channel.status, channel.alarm, judged, finding, *faults)
        snapshot = Snapshot(self.clock.now(), readings, False)
        return snapshot._replace(steady=bool(self.rig.tolerances) and not snapshot.waiting_for)

    def trend(self, name: str) -> list[tuple[float, float]]:
        """Times and values in the channel's unit, NaN where it had failed."""
        with self._lock:
            samples = list(self._channels[name].trend)
        unit = self.rig.chains[name].unit
        return [(time, float(unit.from_si(value))) for time, value, _ in samples]

    def _lapse(self, name: str, since: float) -> str:
        channel = self._channels[name]
        if name not in self.rig.tolerances and not (channel.has_read if self.needed is None else name in self.needed):
            return ""
        if channel.status != Status.OK:
            return channel.status.label
        return channel.lapse[1] if channel.failing or channel.lapse[0] > since else ""

    def _note_faults(self, channel: _Channel, times: Array, raw: Array, status: Statuses) -> None:
        """A fault lasts until the next good sample. The raw signal shows a freeze that a cold junction would hide."""
        bad = status != Status.OK
        channel.freeze.add(raw[~bad])
        if channel.failing:
            channel.lapse = float(times[0]), channel.lapse[1]
        elif channel.has_read and times[0] - channel.time > channel.patience:
            channel.lapse = float(times[0]), Status.MISSING.label
        if not channel.has_read:
            channel.has_read = not bad.all()
            bad &= (status != Status.MISSING) | (times > self._began + channel.patience)  # as in `_watch`
        if bad.any():
            last = np.flatnonzero(bad)[-1]
            channel.lapse = float(times[min(last + 1, len(times) - 1)]), Status(int(status[last])).label
        elif channel.freeze.frozen:
            channel.lapse = float(times[-1]), FROZEN
        channel.failing = bool(bad[-1]) or channel.freeze.frozen

    def _update(self, name: str, times: Array, values: Array, status: Statuses) -> None:
        channel = self._channels[name]
        before = channel.zero
        if (zeroing := channel.zeroing) is not None:
            self._continue_zeroing(name, zeroing, times, values)
            values = values - np.where(times < zeroing.end, before, channel.zero)
        elif before:
            values = values - before
        channel.time, channel.value, channel.status = float(times[-1]), float(values[-1]), Status(int(status[-1]))
        if not channel.trend or channel.time - channel.trend[-1][0] >= 0.99:
            channel.trend.append((channel.time, channel.value, channel.zero))
        if name in self.rig.tolerances and self.rig.window:
            channel.recent.append((times, values))
            while channel.recent[0][0][-1] < channel.time - 3 * self.rig.window:
                channel.recent.popleft()
        if times[0] <= self.ended:
            self._watch(name, channel.time, values, status)

    def _continue_zeroing(self, name: str, zeroing: _Zeroing, times: Array, values: Array) -> None:
        inside = values[(times >= zeroing.start) & (times <= zeroing.end)]
        zeroing.total, zeroing.count = zeroing.total + float(inside.sum()), zeroing.count + len(inside)
        if times[-1] < zeroing.end:
            return
        channel, unit = self._channels[name], self.rig.chains[name].unit
        channel.zeroing, offset = None, zeroing.total / zeroing.count if zeroing.count else math.nan
        if math.isnan(offset) or channel.freeze.frozen:
            self.refuse_zero(name, "it gave no valid reading")
        elif objection := zeroing.objection(zeroing.start):
            self.refuse_zero(name, objection)
        elif abs(offset) > self.rig.zero_limits[name]:
            self.refuse_zero(name, self.beyond_limit(name, offset))
        else:
            channel.zero = offset
            self.recent.keep_zero(name, zeroing.start, zeroing.end)
            text = f"{name} is zeroed: it read {offset / unit.scale:.4g} {unit.text}"
            self._event("zero", channel=name, start=zeroing.start, end=zeroing.end, text=text)

    def _watch(self, name: str, time: float, values: Array, status: Statuses) -> None:
        """Any one sample trips an alarm. It clears after a second without cause, so that it does not chatter."""
        if name not in self.rig.alarms:
            return
        channel, unit, (low, high) = self._channels[name], self.rig.chains[name].unit, self.rig.alarms[name]
        if time < self._began + channel.patience:  # a counter needs one period before its first reading
            values, status = values[status != Status.MISSING], status[status != Status.MISSING]
            if not len(status):
                return
        if status.any():
            cause = f"the sensor has failed ({Status(int(status.max())).label})"
        elif channel.freeze.frozen:
            cause = f"the sensor has failed ({FROZEN})"
        elif values.max() > high:
            cause = f"above {unit.from_si(high):.6g} {unit.text}"
        elif values.min() < low:
            cause = f"below {unit.from_si(low):.6g} {unit.text}"
        else:
            cause = ""
        channel.calm_since = math.inf if cause else min(channel.calm_since, time)
        if cause and cause != channel.alarm:
            channel.alarm = cause
            self._event("alarm", channel=name, text=cause)
        elif channel.alarm and time - channel.calm_since >= 1.0:
            self._event("alarm-cleared", channel=name, text=channel.alarm)
            channel.alarm = ""

    def _judged(self, name: str) -> tuple[Array, Array]:
        """The recent times and readings of a judged channel, in its own unit."""
        with self._lock:
            recent = list(self._channels[name].recent) or [(np.empty(0), np.empty(0))]
        times, values = (np.concatenate(part) for part in zip(*recent, strict=True))
        return times, np.asarray(self.rig.chains[name].unit.from_si(values))

    def _judge(self, fresh: bool) -> dict[str, Finding]:
        """Judged at most four times a real second, and outside the lock, so that a display never delays an alarm."""
        now = self.clock.now()
        if self.rig.window and (fresh or now - self._findings[0] > min(0.25 * self.clock.speed, self.rig.window / 10)):
            findings: dict[str, Finding] = {}
            for name, tolerance in self.rig.tolerances.items():
                times, readings = self._judged(name)
                if times.size:
                    findings |= latest(times, {name: readings}, {name: tolerance}, self.rig.window).columns
            self._findings = now, findings
        return self._findings[1]
