"""Converting samples as they come, and handing them to the alarms, the zeroings and the judge of steadiness."""

import math
import threading
from collections.abc import Callable, Collection

import numpy as np

from labhx.acquisition.live.alarm import Alarm
from labhx.acquisition.live.channel import Channel
from labhx.acquisition.live.readings import Reading, Snapshot
from labhx.acquisition.live.recent import Recent
from labhx.acquisition.live.steadiness import Judge
from labhx.acquisition.live.zeroing import RunningFlow, Zeroing
from labhx.acquisition.rig import Rig
from labhx.core.arrays import Array
from labhx.core.errors import InputError, suggest
from labhx.core.signals import Status, Statuses
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Block

PATIENCE = 2.0
"""The real seconds, beyond three periods, after which a silent channel counts as missing."""


class Live:
    """One thread calls `take` and `check_silence`. Any thread may call the rest."""

    def __init__(self, rig: Rig, clock: Clock, event: Callable[..., None]) -> None:
        self.rig, self.clock, self._event = rig, clock, event
        self._lock = threading.RLock()
        self.converting = threading.RLock()
        """Whoever holds it sees the samples and their faults of one moment. Hold it briefly: alarms wait for it."""
        self.needed: Collection[str] | None = None
        """The channels that the points need, beside the judged ones. If unknown, all that have given a reading."""
        self.recent = Recent(rig)
        self.ended = math.inf
        """Later samples trip no alarm: a sweep's safe values, such as no flow, would do so at every end."""
        self._channels: dict[str, Channel] = {}
        self._rows: dict[str, dict[str, int]] = {}
        began = clock.now()
        for name, instrument in rig.instruments.items():
            rows = {request.name: row for row, request in enumerate(instrument.requests)}
            self._rows[name] = {channel: rows[channel] for channel in rig.chains if channel in rows}
            patience = self._patience(name)
            self._channels |= {channel: Channel(patience, began + patience, time=began) for channel in rows}
        self._alarms = {name: Alarm(name, limits, rig.chains[name].unit, event) for name, limits in rig.alarms.items()}
        self._judge = Judge(rig, clock)
        self._zeroings: dict[str, Zeroing] = {}

    def take(self, instrument: str, block: Block) -> None:
        with self.converting:
            self._convert(instrument, block)

    def _convert(self, instrument: str, block: Block) -> None:
        zeroings = self._zeroings.copy().values()
        self.recent.add(instrument, block, min((one.start for one in zeroings), default=math.inf))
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
                    continue  # Its junction, on another instrument, is yet to give its first sample.
                junction = converted.get(chain.junction, np.full(len(block.times), other.value))
            values, status = chain.convert(block.values[row], block.status[row], junction)
            converted[name] = values
            with self._lock:
                self._channels[name].note_faults(block.times, block.values[row], status)
                self._update(name, block.times, values, status)

    def check_silence(self) -> None:
        """An instrument that hangs sends nothing, and its last reading must not pass for the present one."""
        now = self.clock.now()
        with self._lock:
            for name, channel in self._channels.items():
                if now - channel.time > channel.patience:
                    channel.value, channel.status = math.nan, Status.MISSING
                    if alarm := self._alarms.get(name):
                        alarm.watch(channel, now, np.array([math.nan]), np.array([Status.MISSING], dtype=np.uint8))

    def check_zeroable(self, name: str) -> None:
        if name not in self.rig.zero_limits:
            if name not in self._channels:
                raise InputError(f'The rig has no channel "{name}".{suggest(name, self._channels)}')
            raise InputError(f'"{name}" cannot be zeroed. Give it a zero_limit in the rig file, its largest offset.')

    def zero(
        self, name: str, duration: float, running_flow: RunningFlow = lambda _: "", *, despite_flow: bool = False
    ) -> None:
        """Take the mean of the next `duration` seconds as the zero. The outcome comes as an event."""
        self.check_zeroable(name)
        now, length = self.clock.now(), max(duration, 3 / self.rig.instrument_of(name).rate)
        with self._lock:
            self._zeroings[name] = Zeroing(name, now, now + length, running_flow, despite_flow)

    def zeroing(self) -> list[str]:
        """The channels that are being zeroed."""
        return [name for name in self._channels if name in self._zeroings]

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
        now = self.clock.now()
        return [time for name, time in self.recent.latest().items() if now - time <= self._patience(name)]

    def levels(self) -> dict[str, float]:
        """The median over the last window of each judged channel that has one, in its own unit."""
        return self._judge.levels()

    def snapshot(self, *, fresh: bool = False) -> Snapshot:
        """`fresh` judges steadiness anew, however lately that was done."""
        verdicts = self._judge.verdicts(fresh)  # This is outside the lock, so that a display never delays an alarm.
        with self._lock:
            readings = {}
            for name in self.rig.sensing:
                channel, unit = self._channels[name], self.rig.chains[name].unit
                verdict = verdicts.get(name)
                if verdict and channel.status != Status.OK:
                    verdict = verdict._replace(gap=True)
                value, judged = float(unit.from_si(channel.value)), name in self.rig.tolerances
                alarm = self._alarms[name].cause if name in self._alarms else ""
                faults = channel.freeze.frozen, self._lapse(name, channel.time - (self.rig.window or 0.0))
                readings[name] = Reading(value, unit, channel.status, alarm, judged, verdict, *faults)
        snapshot = Snapshot(self.clock.now(), readings, False)
        return snapshot._replace(steady=bool(self.rig.tolerances) and not snapshot.waiting_for)

    def trend(self, name: str) -> list[tuple[float, float]]:
        """Times and values in the channel's unit, NaN where it had failed."""
        with self._lock:
            samples = list(self._channels[name].trend)
        unit = self.rig.chains[name].unit
        return [(time, float(unit.from_si(value))) for time, value, _ in samples]

    def _patience(self, instrument: str) -> float:
        return 3 / self.rig.instruments[instrument].rate + PATIENCE * self.clock.speed

    def _lapse(self, name: str, since: float) -> str:
        channel = self._channels[name]
        needed = channel.has_read if self.needed is None else name in self.needed
        return channel.fault_since(since) if needed or name in self.rig.tolerances else ""

    def _update(self, name: str, times: Array, values: Array, status: Statuses) -> None:
        channel = self._channels[name]
        before = channel.zero
        if (zeroing := self._zeroings.get(name)) is not None:
            self._continue_zeroing(zeroing, times, values)
            values = values - np.where(times < zeroing.end, before, channel.zero)
        elif before:
            values = values - before
        channel.update(times, values, status)
        self._judge.add(name, times, values)
        if name in self._alarms and times[0] <= self.ended:
            self._alarms[name].watch(channel, channel.time, values, status)

    def _continue_zeroing(self, zeroing: Zeroing, times: Array, values: Array) -> None:
        zeroing.add(times, values)
        if times[-1] < zeroing.end:
            return
        channel = self._channels[zeroing.name]
        del self._zeroings[zeroing.name]
        if (offset := zeroing.finish(self.rig, channel.freeze.frozen, self._event)) is not None:
            channel.zero = offset
            self.recent.keep_zero(zeroing.name, zeroing.start, zeroing.end)
