"""A run's channels as calibrated series, and the rows on which instruments of different rates meet."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, at
from labhx.core.findings import Finding, FindingKind
from labhx.core.signals import Status, Statuses
from labhx.files.tomlfile import validate
from labhx.runs import Run, Samples
from labhx.sensors.building import build_chains
from labhx.sensors.chain import Chain
from labhx.sensors.schema import Sensing
from labhx.sensors.shelf import Certificates, named_folder

FAILED_ZEROING = FindingKind(
    "failed-zeroing",
    "A channel had no valid reading while it was zeroed, so that zeroing is not applied.",
    "Check the channel's zero, and zero it again in the next run.",
)

_GAP_STEPS = 5
"""Two samples that are more than so many usual time steps apart have a gap between them."""


class Zero(NamedTuple):
    """From `end` on, the mean of `readings` is subtracted."""

    end: float
    readings: Array


class Series(NamedTuple):
    """A channel on its instrument's times: in SI, less its zero, and NaN wherever the status is not OK."""

    times: Array
    values: Array
    status: Statuses
    zeros: tuple[Zero, ...] = ()


class Rows(NamedTuple):
    """One time base, and for each instrument the row of each of its samples."""

    time: Array
    of: dict[str, Index]

    def spread(self, instrument: str, values: Array) -> Array:
        """Each value in its row, and NaN in all others."""
        column = np.full(len(self.time), np.nan)
        column[self.of[instrument]] = values
        return column


class RunSeries:
    """The channels of a run, up to the moment at which this was made.

    The certificates are the run's copies, overridden by those in `calibrations`, or else in the rig's folder.
    `keep` holds all raw samples in memory, which is quicker if every channel is wanted.
    """

    def __init__(self, run: Run, calibrations: Path | None = None, *, keep: bool = False) -> None:
        self.run, self._calibrations = run, calibrations
        self.warnings: list[Finding] = []
        streams = {name: stream for stream, names in run.streams.items() for name in names}
        order = [name for name in run.meta.get("channels", ()) if name in streams]
        self.instrument = {name: streams[name] for name in (*order, *streams)}
        """The instrument of each channel, in the order of the rig file."""
        self._kept: dict[str, Samples] = {s: run.read(s) for s in run.streams} if keep or not run.finished else {}
        self.times = {s: (self._kept.get(s) or run.read(s, ())).times for s in run.streams}
        self.steps = {stream: _usual_step(times) for stream, times in self.times.items()}
        self._junctions: dict[str, Series] = {}

    @cached_property
    def chains(self) -> dict[str, Chain]:
        run, described = self.run, self.run.meta.get("channels", {})
        folders = [run.folder / "calibrations"]
        if self._calibrations is None and run.meta.get("calibrations"):
            folders.append(run.folder.resolve() / run.meta["calibrations"])
        folders = [folder for folder in folders if folder.is_dir()]
        if self._calibrations is not None:
            folders.append(named_folder(self._calibrations))
        with at(run.folder.resolve().name):
            if unknown := [name for name in self.instrument if "sensing" not in described.get(name, {})]:
                raise InputError(f'run.json does not describe the sensor of "{unknown[0]}". Export it with --raw.')
            sensing = {name: validate(described[name]["sensing"], Sensing, "run.json") for name in self.instrument}
            return build_chains(sensing, Certificates(folders), run.start)

    @cached_property
    def rows(self) -> Rows:
        return align(self.times)

    def gaps(self, instrument: str | None = None) -> list[tuple[float, float]]:
        """The spans in which an instrument, or any, lost samples."""
        events = (event for event in self.run.events if event["kind"] == "gap")
        return [(event["start"], event["end"]) for event in events if instrument in (None, event["instrument"])]

    def raw(self, name: str) -> Series:
        """The signal as it was recorded, with the instrument's status."""
        stream = self.instrument[name]
        kept = self._kept.get(stream)
        times, values, status = kept or self.run.read(stream, [name])
        row = self.run.streams[stream].index(name) if kept else 0
        return Series(times, np.where(status[row] == Status.OK, values[row], np.nan), status[row])

    def calibrated(self, name: str) -> Series:
        chain, (times, raw, status, _) = self.chains[name], self.raw(name)
        junction = None if chain.junction is None else self.junction(chain.junction, times)
        values, status = chain.convert(raw, status, junction)
        zeros = []
        events = (event for event in self.run.events if event["kind"] == "zero" and event["channel"] == name)
        for event in sorted(events, key=lambda event: event["end"]):
            readings = values[(times >= event["start"]) & (times <= event["end"]) & ~np.isnan(values)]
            if readings.size:
                zeros.append(Zero(event["end"], readings))
            elif (doubt := f'The zeroing of "{name}" at {event["end"]:.0f} s has no reading.') not in self.warnings:
                self.warnings.append(FAILED_ZEROING.finding(doubt))
        if zeros:
            offsets = np.array([0.0, *(zero.readings.mean() for zero in zeros)])
            values = values - offsets[np.searchsorted([zero.end for zero in zeros], times, side="right")]
        return Series(times, values, status, tuple(zeros))

    def junction(self, name: str, times: Array) -> Array:
        """The channel `name` at other `times`: NaN next to a failed sample, and in a gap."""
        if name not in self._junctions:
            self._junctions[name] = self.calibrated(name)
        own, values = self._junctions[name][:2]
        if np.array_equal(own, times):
            return values
        if not own.size:
            return np.full(len(times), np.nan)
        step, after = self.steps[self.instrument[name]], np.searchsorted(own, times)
        broken = np.concatenate([[False], np.diff(own) > _GAP_STEPS * step, [False]])
        for start, end in self.gaps(self.instrument[name]):
            broken[np.searchsorted(own, start, side="right") : np.searchsorted(own, end) + 1] = True
        exact = own[np.minimum(after, len(own) - 1)] == times
        stale = (broken[after] & ~exact) | (times < own[0] - step) | (times > own[-1] + step)
        return np.where(stale, np.nan, np.interp(times, own, values))


def align(times: Mapping[str, Array]) -> Rows:
    """One time base for all instruments, on which each sample is in exactly one row.

    The fastest instrument's times make the rows. A sample of another instrument takes the nearest row, if that is
    still free and within one step of the fastest instrument. Otherwise it gets a row of its own.
    """
    steps = {name: _usual_step(own) or np.inf for name, own in times.items()}
    time: Array = np.empty(0)
    reach = 0.0
    rows: dict[str, Index] = {}
    for name in sorted(times, key=lambda name: steps[name]):
        own = times[name]
        if not time.size:
            time, reach, rows[name] = own, _usual_step(own), np.arange(len(own))
            continue
        nearest = np.searchsorted((time[1:] + time[:-1]) / 2, own)
        distance = np.abs(time[nearest] - own)
        order = np.lexsort((distance, nearest))  # of several that want one row, the nearest comes first
        joins = np.zeros(len(own), dtype=bool)
        joins[order] = np.diff(nearest[order], prepend=-1) > 0
        joins &= distance <= reach
        nearest[~joins] = len(time) + np.arange(np.count_nonzero(~joins))
        rows[name], time = nearest, np.concatenate([time, own[~joins]])
        order = np.argsort(time, kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        time, rows = time[order], {other: place[found] for other, found in rows.items()}
    return Rows(time, rows)


def _usual_step(times: Array) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0
