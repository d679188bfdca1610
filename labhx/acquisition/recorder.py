"""Recording a rig into a run.

Each instrument's thread hands its samples to the run's writer first, and then to one thread that converts them for
alarms and displays. Neither waits for the other, and nothing waits for a display.
"""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple, Self

import numpy as np

from labhx.acquisition.live import Live
from labhx.acquisition.live.flow_check import running_flow
from labhx.acquisition.poller import Poller
from labhx.acquisition.rig import Rig
from labhx.core.errors import InputError
from labhx.core.signals import SIGNAL_UNITS
from labhx.core.version import __version__
from labhx.files.reading import relative_name
from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Block
from labhx.runs import RunWriter

LONGEST_NOTE = 2000
_LONGEST_WAIT = 60.0
"""Real seconds for an instrument to connect, and a quarter of that for it to close."""


class RecordingError(Exception):
    """The recording had to end. What was written until then is a valid run."""


class Event(NamedTuple):
    time: float
    kind: str
    fields: Mapping[str, Any]


class Recorder:
    """Entering it connects to all instruments and starts the run; leaving it ends and seals the run.

    `settings` point the drivers at virtual servers, and mark the run as virtual.
    """

    def __init__(self, rig: Rig, folder: Path, clock: Clock, settings: Mapping[str, Any] | None = None) -> None:
        self.rig, self.folder, self.clock, self.virtual = rig, folder, clock, settings is not None
        self.events: deque[Event] = deque(maxlen=200)
        """The newest events. The run has them all."""
        self.listeners: list[Callable[[Event], None]] = []
        """Called for each event on the thread that raises it, so they must not wait."""
        self.began = 0.0
        self.simulation: Any = None
        """The virtual rig, with its true laws and its faults, if there is one."""
        self.pollers = {
            name: Poller(name, instrument.driver(clock, (settings or {}).get(name)), self._deliver, self.event)
            for name, instrument in rig.instruments.items()
        }
        self._blocks: queue.SimpleQueue[tuple[str, Block] | None] = queue.SimpleQueue()
        self._watcher = threading.Thread(target=self._watch, name="labhx alarms", daemon=True)
        self._stopped, self._reason, self._failure = False, "", ""
        self._sealing, self._sealed = threading.Lock(), False
        self._stopped_at = np.inf

    def __enter__(self) -> Self:
        if self.folder.exists() and (not self.folder.is_dir() or any(self.folder.iterdir())):
            raise InputError(f"{self.folder} exists already, and a run never overwrites anything. Choose a new folder.")
        try:
            self._connect()
            streams = {name: [r.name for r in one.requests] for name, one in self.rig.instruments.items()}
            self.writer = RunWriter(
                self.folder, start=self.clock.start, meta=self._meta(), streams=streams, copies=self._copies()
            )
        except BaseException:
            self._disconnect()
            raise
        self.clock.release()
        self.began = self.clock.now()
        self.live = Live(self.rig, self.clock, self.event)
        self._watcher.start()
        for poller in self.pollers.values():
            poller.begin()
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self.stop("Ctrl-C" if kind is KeyboardInterrupt else f"an error: {error}" if error else "the program ended it")
        self.seal()
        if failure := (self.writer.error or self._failure) if error is None else "":
            raise RecordingError(f"The recording ended early: {failure}")

    def seal(self) -> None:
        """End a run that is stopped. Any thread may, and each returns once it is done."""
        with self._sealing:
            if self._sealed:
                return
            self._sealed = True
            try:
                self._disconnect()
                self._blocks.put(None)
                self._watcher.join(_LONGEST_WAIT / 4)
                self.event("stop", reason=self._reason)
            finally:
                self.writer.close()

    @property
    def stopped(self) -> bool:
        return self._stopped

    def stop(self, reason: str = "the operator stopped it") -> None:
        """Ask for the end. The first reason counts. It takes no lock, so a signal handler may call it."""
        self._reason = self._reason or reason
        self._stopped_at = min(self._stopped_at, self.clock.now())
        self._stopped = True

    def wait(self, duration: float | None = None, tick: Callable[[], None] = lambda: None) -> None:
        """Return when the run is stopped; stop it at `duration` seconds. `tick` is called four times a second."""
        ticked = time.monotonic()
        while not self.stopped:
            left = np.inf if duration is None else (self.began + duration - self.clock.now()) / self.clock.speed
            if left <= 0:
                self.stop("its duration was reached")
            elif time.monotonic() - ticked >= 0.25:
                ticked = time.monotonic()
                tick()
            else:
                time.sleep(min(left, 0.025))

    def note(self, text: str) -> None:
        if not text.strip() or len(text) > LONGEST_NOTE:
            raise InputError(f"A note needs some text, and at most {LONGEST_NOTE} characters.")
        self.event("note", text=text.strip())

    def zero(self, channel: str, duration: float = 5.0) -> None:
        """Zero a Δp cell on the mean of the next `duration` seconds. The raw data is not changed.

        A script may have shut off and equalised the cell, so a running flow is no reason to refuse, as it is for
        `Session.zero`. The zeroing's event then says so, and the results carry a warning.
        """
        self.live.check_zeroable(channel)
        self.live.zero(channel, duration, running_flow(self.live, self.rig.campaign, channel), despite_flow=True)

    def event(self, kind: str, **fields: Any) -> None:
        event = Event(self.clock.now(), kind, fields)
        self.writer.event(event.time, kind, **fields)
        self.events.append(event)
        for listener in self.listeners:
            listener(event)

    def _deliver(self, instrument: str, block: Block) -> None:
        self.writer.append(instrument, *block)
        self._blocks.put((instrument, block))

    def _watch(self) -> None:
        try:
            while self._watch_once():
                if self.writer.error:
                    self.stop("the run could not be written")
        except Exception as error:  # Without alarms, the operator must not believe that all is well.
            self._failure = f"the alarms failed ({type(error).__name__}: {error})."
            self.stop(self._failure)

    def _watch_once(self) -> bool:
        """Convert all that has come, an instrument's blocks at once. False after the last."""
        self.clock.sleeps()
        time.sleep(0.05)
        waiting: dict[str, list[Block]] = {}
        running = True
        for _ in range(self._blocks.qsize()):
            if (item := self._blocks.get()) is None:
                running = False
            else:
                waiting.setdefault(item[0], []).append(item[1])
        if self.stopped:
            self.live.ended = self._stopped_at
        for instrument, blocks in waiting.items():
            self.live.take(instrument, Block(*(np.concatenate(part, axis=-1) for part in zip(*blocks, strict=True))))
        if not self.stopped:
            self.live.check_silence()
        return running

    def _connect(self) -> None:
        for poller in self.pollers.values():
            poller.start()
        deadline = time.monotonic() + _LONGEST_WAIT
        while not all(poller.tried.is_set() for poller in self.pollers.values()) and time.monotonic() < deadline:
            time.sleep(0.02)  # Unlike a wait on an event, this lets Ctrl-C through on Windows.
        problems = [
            f"{self.rig.path.name}: [instruments.{name}]: {poller.problem or 'it does not answer.'}"
            for name, poller in self.pollers.items()
            if poller.problem or not poller.tried.is_set()
        ]
        if problems:
            hint = [] if self.virtual else ["Nothing was recorded. To try the rig without its hardware, add --virtual."]
            raise InputError("\n".join(problems + hint))

    def _disconnect(self) -> None:
        for poller in self.pollers.values():
            poller.finish()
        deadline = time.monotonic() + _LONGEST_WAIT / 4
        for poller in self.pollers.values():
            if poller.is_alive():
                poller.join(max(deadline - time.monotonic(), 0.0))

    def _meta(self) -> dict[str, Any]:
        rig = self.rig
        channels = {
            name: {
                "instrument": rig.instrument_of(name).name,
                "signal": rig.chains[name].signal.kind,
                "signal_unit": SIGNAL_UNITS[rig.chains[name].signal.kind],
                "sensing": sensing.model_dump(mode="json", by_alias=True, exclude_none=True),
            }
            for name, sensing in rig.sensing.items()
        }
        return {
            "title": rig.title,
            "virtual": self.virtual,
            "speed": self.clock.speed,
            "labhx": __version__,
            "instruments": {
                name: {"driver": one.driver_name, "rate": one.rate} for name, one in rig.instruments.items()
            },
            "channels": channels,
            "steady": rig.steady.model_dump(mode="json", exclude_defaults=True) if rig.steady else None,
            "calibrations": self._relative(rig.calibrations),
            "campaign": self._relative(rig.campaign),
        }

    def _relative(self, path: Path | None) -> str | None:
        return None if path is None else relative_name(path, self.folder)

    def _copies(self) -> dict[str, bytes]:
        copies = {"rig.toml": self.rig.content}
        if self.rig.campaign:
            copies["campaign.toml"] = self.rig.campaign.read_bytes()
        paths = {chain.certificate.path for chain in self.rig.chains.values() if chain.certificate}
        for number, path in enumerate(sorted(paths), 1):
            name = f"calibrations/{path.name}"
            copies[f"calibrations/{number}-{path.name}" if name in copies else name] = path.read_bytes()
        return copies
