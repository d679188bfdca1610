"""All that the page shows, as one JSON document that every tab shares."""

import json
import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

from labhx.acquisition.live import Reading
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.session import Session
from labhx.acquisition.session.problems import LIVE_RESULTS_MISSING
from labhx.acquisition.sweep import Sweep
from labhx.acquisition.wording import describe, elapsed, outages, steadiness, verdict
from labhx.core.errors import InputError
from labhx.core.quantities import Quantities, split_side
from labhx.figures import text
from labhx.figures.style import COVERAGE
from labhx.web.results import present, shown_findings

_CACHED = 0.25
_FAREWELL = 1.2
"""Seconds in which an open page asks twice, and so learns that the run has ended."""
_TREND_STEP = 10


class Progress(Protocol):
    """Something that says in a sentence what it is doing."""

    @property
    def status(self) -> str: ...


class Board:
    """Plots and advice are prepared on a thread of their own, so that they never delay an alarm on the page."""

    def __init__(self, recorder: Recorder, session: Session, sweep: Progress | None) -> None:
        self.recorder, self.session, self.sweep = recorder, session, sweep
        self._running_sweep = sweep if isinstance(sweep, Sweep) else None
        self._lock, self._acting, self._closed = threading.Lock(), threading.Lock(), threading.Event()
        self._made, self._state, self._asked, self._ending = -math.inf, b"", -math.inf, False
        self._warned = False
        self._results: tuple[int, dict[str, Any]] = -1, {}
        self._follower = threading.Thread(target=self._follow, name="labhx plots", daemon=True)

    def open(self) -> None:
        self._follower.start()

    def close(self, linger: bool) -> None:
        with self._acting:
            self._ending = True
        try:
            if self._running_sweep and self._running_sweep.unsafe and self._asked > -math.inf:
                # However slow the page is, it must hear of an output that is not safe.
                deadline = time.monotonic() + 5
                while not self._warned and time.monotonic() < deadline:
                    time.sleep(0.05)
                time.sleep(_FAREWELL)
            elif linger and time.monotonic() - self._asked < 3 * _FAREWELL:
                deadline = time.monotonic() + 5  # A sweep ends just after its last point, which the page should get.
                while self._updating(self._results[0]) and time.monotonic() < deadline:
                    time.sleep(0.05)
                time.sleep(_FAREWELL)
        finally:
            self._closed.set()
            self._follower.join(5)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """One action at a time, and none after the end."""
        with self._acting:
            if self._ending or self.recorder.stopped:
                raise InputError("The run has ended.")
            yield
        with self._lock:
            self._made = -math.inf

    def state(self) -> bytes:
        with self._lock:
            self._asked = time.monotonic()
            if self._asked - self._made > _CACHED:
                state = _finite(self._gather())
                self._state = json.dumps(state, allow_nan=False, separators=(",", ":")).encode()
                self._made, self._warned = time.monotonic(), bool(state["unsafe"])
            return self._state

    def _updating(self, version: int) -> bool:
        return not self.session.settle(0) or version != self.session.version

    def _follow(self) -> None:
        shown, results = None, {}
        while not self._closed.wait(0.1):
            version, analysis = self.session.version, self.session.overall
            if analysis is not shown:
                try:
                    results = {} if analysis is None else _finite(present(analysis))
                except Exception as error:  # The older plots must not pass for the present ones.
                    why = f"The results cannot be shown ({type(error).__name__}: {error})."
                    results = shown_findings([LIVE_RESULTS_MISSING.finding(why)])
            shown, self._results = analysis, (version, results)

    def _gather(self) -> dict[str, Any]:
        recorder, session = self.recorder, self.session
        snapshot, (version, results) = recorder.live.snapshot(), self._results
        readings, ended = snapshot.readings, self._ending or recorder.stopped
        failed = {name: r.fault for name, r in readings.items() if r.fault and not r.alarm}
        sweep = self._running_sweep
        return {
            "title": recorder.rig.title,
            "virtual": recorder.virtual,
            "elapsed": elapsed(snapshot.time),
            "ended": ended,
            "steady": snapshot.steady,
            "verdict": verdict(snapshot, ended) or "steadiness is not judged",
            "alarms": [f"{name}: {cause}" for name, cause in snapshot.alarms.items()],
            "faults": [
                *outages(recorder),
                *(f"{name}: {label}" for name, label in failed.items()),
            ],
            "channels": [self._channel(name, reading, ended) for name, reading in readings.items()],
            "zeroable": list(recorder.rig.zero_limits),
            "quantities": list(_quantities(session.present, session.quantities)),
            "blanked": ", ".join(f"{name} {fault}" for name, fault in session.present_faults.items()),
            "zeroing": _zeroing(recorder),
            "doubts": [str(doubt) for doubt in (session.problem, *session.present_flags) if doubt],
            "sweep": self.sweep.status if self.sweep else "",
            "skipped": list(sweep.skipped) if sweep else [],
            "driving": bool(sweep and not sweep.ended),
            "unsafe": list(sweep.unsafe) if sweep else [],
            "run": f"{recorder.folder.name}, begun {recorder.clock.start:%Y-%m-%d %H:%M:%S} UTC",
            "auto": session.auto,
            "points": list(_points(session)),
            "remarks": _remarks(session),
            "updating": self._updating(version),
            "results": results,
            "events": [describe(event) for event in reversed(recorder.events.copy())][:60],
        }

    def _channel(self, name: str, reading: Reading, ended: bool) -> dict[str, Any]:
        samples = self.recorder.live.trend(name)
        known = [value for _, value in samples if math.isfinite(value)]
        return {
            "name": name,
            "value": _digits(reading.value),
            "unit": reading.unit.text.replace("degC", "°C").replace("degF", "°F"),
            "status": reading.fault,
            "steadiness": steadiness(reading, ended),
            "alarm": reading.alarm,
            "trend": list(_thinned(samples)),
            "span": f"{_digits(min(known))} to {_digits(max(known))}" if known else "",
        }


def _points(session: Session) -> Iterator[dict[str, Any]]:
    """All of the test, numbered as in its results. Those of an earlier run name it."""
    points = [*session.earlier, *(("", point) for point in session.points)]
    for number, (run, p) in enumerate(points, 1):
        yield {"number": number, "end": elapsed(p.end), "automatic": p.automatic, "rejected": p.rejected, "run": run}


def _zeroing(recorder: Recorder) -> dict[str, Any]:
    """How the last zeroing is going, or went."""
    if cells := recorder.live.zeroing():
        return {"text": f"Zeroing {', '.join(cells)}: keep the flow off.", "refused": False}
    last = next((event for event in reversed(recorder.events.copy()) if event.kind in ("zero", "zero-refused")), None)
    return {"text": f"{describe(last)}." if last else "", "refused": bool(last and last.kind == "zero-refused")}


def _remarks(session: Session) -> list[str]:
    """Why a law is missing."""
    if session.campaign is None:
        return ["Points are stored, but results need a campaign. Name one in the rig file, or with --campaign."]
    if (analysis := session.overall) is None:
        return ["The laws appear here as points are taken."]
    return [f"{name}: no law yet. The findings say why." for name in analysis.failures]


def _digits(value: float) -> str:
    return f"{value:#.5g}".rstrip(".") if math.isfinite(value) else text.MISSING


def _thinned(samples: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """The lowest and the highest of every few samples, so that a spike or a gap stays in sight."""
    for start in range(0, len(samples), _TREND_STEP):
        part = samples[start : start + _TREND_STEP]
        gaps = [sample for sample in part if not math.isfinite(sample[1])]
        for at, value in gaps[:1] or sorted({extreme(part, key=lambda sample: sample[1]) for extreme in (min, max)}):
            yield round(at, 1), float(f"{value:.7g}")


def _quantities(values: Mapping[str, tuple[float, float]], quantities: Quantities) -> Iterator[dict[str, str]]:
    """The large figures. Where the whole exchanger has a value, such as Q, those of its two sides are left out."""
    for name, (value, u) in values.items():
        stem, side = split_side(name)
        if side and stem in values:
            continue
        scale, unit = (100, "%") if stem == "balance" else (1, text.unit(name, quantities))
        half = scale * COVERAGE * u
        shown = text.to_uncertainty(scale * value, half)
        spread = f"± {text.alike(text.uncertainty(half), shown)}" if half > 0 else ""
        yield {"name": text.symbol(name, quantities), "value": shown, "spread": spread, "unit": unit}


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity, so they become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list | tuple) else value
