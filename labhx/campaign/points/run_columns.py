"""Runs as a log: channels are columns, with the units and the errors of their sensors."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from labhx.campaign.doubts import UNUSED_KEY
from labhx.campaign.files import Files
from labhx.campaign.points import run_events
from labhx.campaign.points.certified import Budget, describe
from labhx.campaign.points.columns import Column, convert
from labhx.campaign.points.log_clock import Clock
from labhx.campaign.points.log_columns import EMPTY_FILE, LogColumns
from labhx.campaign.schema.data import SteadyTable
from labhx.campaign.schema.tables import CampaignFile
from labhx.core.arrays import Array, Index
from labhx.core.errors import InputError, at
from labhx.files.tomlfile import validate
from labhx.readers.table import Table
from labhx.readers.times import Times
from labhx.sensors import SensorError
from labhx.sensors.series import RunSeries, Zero
from labhx.steady.means import mean_uncertainty
from labhx.uncertainty import Identity
from labhx.units import parse_unit


def leaves_steady_to_rig(file: CampaignFile) -> bool:
    """Whether the rig's window and tolerance apply. A `[steady]` that only has `extrapolate` keeps them."""
    return file.steady is None or file.steady.model_fields_set == {"extrapolate"}


class RunTable(Table):
    """A run's channel names, and its rows counted from 1. The samples stay in `series`."""

    def __init__(self, series: RunSeries) -> None:
        rows = np.arange(1, len(series.rows.time) + 1)
        super().__init__(series.run.folder.resolve(), list(series.instrument), (), rows)
        self.series = series
        self._steps: dict[str, float] = {}

    def step(self, instrument: str) -> float:
        """The upper quartile of an instrument's time steps."""
        if instrument not in self._steps:
            times, usual = self.series.times[instrument], self.series.steps[instrument]
            self._steps[instrument] = max(usual, float(np.quantile(np.diff(times), 0.75))) if len(times) > 1 else np.inf
        return self._steps[instrument]

    def channel(self, name: str) -> str:
        return self.names[self.find(name)]

    def texts(self, column: int | str) -> list[str]:
        raise InputError("a run's channels hold numbers, so select one by a range, as in [10, 20].")


class RunColumns(LogColumns):
    """The channels of one or more runs. Certificates in `calibrations` override those that the runs hold."""

    def __init__(
        self, series: Sequence[RunSeries], file: CampaignFile, files: Files, calibrations: Path | None
    ) -> None:
        tables = [RunTable(one) for one in sorted(series, key=lambda one: one.run.start)]
        runs = [table.series.run for table in tables]
        self._tables = [table for table in tables if len(table)]
        if not self._tables:
            raise InputError(f"{tables[0].path.name} has no samples.")
        self._zeros: dict[tuple[RunTable, str], tuple[Zero, ...]] = {}
        steady = file.steady
        if leaves_steady_to_rig(file) and runs[0].meta.get("steady"):
            own = steady.model_dump(exclude_unset=True) if steady else {}
            steady = validate(runs[0].meta["steady"] | own, SteadyTable, "run.json")
        kind = "log" if file.data.kind == "points" else file.data.kind
        data = file.data.model_copy(update={"kind": kind, "time": "time"})
        file = file.model_copy(update={"data": data, "steady": steady})
        with files.noting("data", [path for run in runs for path in run.files()]):
            super().__init__(self._tables, file, files, calibrations)
        self.simulated = any(run.meta.get("virtual") for run in runs)
        for table in tables:
            run, name = table.series.run, table.path.name
            self.warnings += (
                run_events.warnings(run, name) if len(table) else [EMPTY_FILE.finding(f"{name} has no samples.")]
            )
            self.definitions |= run_events.definitions(run, name)

    @property
    def channels_read(self) -> list[str]:
        return [column.label for column in self._read.values()]

    def _make_clock(self, per_file: bool) -> Clock:
        tables = self._tables
        times = self._times = [Times(table.series.rows.time, table.series.run.start) for table in tables]
        spans = [table.series.run.start.timestamp() + table.series.rows.time[[0, -1]] for table in tables]
        overlap = any(later[0] < earlier[1] for earlier, later in pairwise(spans))  # as runs faster than real time do
        clock, first = Clock(tables, times, per_file or overlap, exact=True), 0
        breaks: list[Index] = []
        for table in tables:
            time, gaps = table.series.rows.time, np.reshape(table.series.gaps(), (-1, 2))
            rows = [
                np.zeros(1, int),
                np.searchsorted(time, gaps[:, 0], side="right"),
                np.searchsorted(time, gaps[:, 1]),
            ]
            breaks.append(first + np.concatenate(rows))
            first += len(time)
        clock.breaks = np.setdiff1d(np.concatenate(breaks), [0, first])
        return clock

    def _samples(self, name: str, index: int) -> Column:
        first = self._tables[0]
        label, spec = first.names[index], self._spec(index)
        unit = first.series.chains[label].unit
        if spec.unit is not None:
            with at(f'uses the column "{label}"'):
                declared = parse_unit(spec.unit)
            if not replace(declared, scale=unit.scale, offset=unit.offset).same_as(unit):
                raise InputError(
                    f'uses the column "{label}", which {first.path.name} has in "{unit.text}", but [columns] in '
                    f'"{declared.text}". Remove the unit: a run knows its own.'
                )
            unit = declared
        if spec.serial is not None:
            text = f'Column "{label}": its serial is not used, since a run names its own sensors.'
            self.warnings.append(UNUSED_KEY.finding(text, remedy="Remove the serial from [columns]."))
        parts = []
        for table in self._tables:
            series, channel = table.series, table.channel(label)
            own, calibrated = series.chains[channel].unit, series.calibrated(channel)
            self._zeros[table, channel] = calibrated.zeros
            readings = convert(own.from_si(calibrated.values), own, unit, label, table)
            parts.append(series.rows.spread(series.instrument[channel], readings))
            self.warnings += [warning.about(table.path.name) for warning in series.warnings]
        return Column(label, unit, parts[0] if len(parts) == 1 else np.concatenate(parts), spec)

    def _samples_needed(self, column: Column, cleaned: Array) -> Array:
        """Half of the samples that the channel's instrument took, or should have taken; at least two."""
        expected = np.zeros(self.count)
        for number, table in enumerate(self._tables):
            series, points = table.series, np.flatnonzero(self.file_of_points() == number)
            instrument, (start, end) = series.instrument[table.channel(column.label)], self.spans(points)
            times = series.times[instrument]
            taken = np.searchsorted(times, end, side="right") - np.searchsorted(times, start)
            expected[points] = np.maximum(taken, (end - start) / (table.step(instrument) or np.inf))
        return np.maximum(expected / 2, 2)

    def spans(self, points: Index) -> Array:
        """The starts and the ends of points, in seconds of the run in which each begins."""
        clock, (first, stop) = self._clock, self._stretches[points].T
        spans = clock.time[np.stack([first, stop - 1])] - clock.time[first]
        starts = [self._tables[clock.files[row]].series.rows.time[clock.lines[row] - 1] for row in first]
        return np.asarray(spans + starts)

    def _budget(self, column: Column, index: int) -> Budget:
        budget, si = Budget(self.count), column.unit.to_si(column.readings) if column.unit else column.readings
        for number, table in enumerate(self._tables):
            points = np.flatnonzero((self.file_of_points() == number) & ~np.isnan(si))
            channel = table.channel(column.label)
            budget.notes.append(describe(table.series.chains[channel]))
            self._add_sensor(budget, table, channel, points, si[points], np.ones(len(points)))
        return budget

    def _add_sensor(self, budget: Budget, table: RunTable, name: str, points: Index, si: Array, gain: Array) -> None:
        """The errors of a channel that reads `si`, times its `gain` on the column; then those of its cold junction."""
        series, chain = table.series, table.series.chains[name]
        owner, instrument = self._sensor_names.name(chain, table.path.name), series.instrument[name]
        zeroed = self._add_zeros(budget, table, name, points)
        errors = [
            replace(plain, shift=gain * (plain.shift + zeroed * (less.shift - plain.shift)))
            for plain, less in zip(chain.errors(si), chain.errors(si, zeroed=bool(zeroed.any())), strict=True)
        ]
        budget.add_chain(chain, owner, errors, points, si, instrument)
        if chain.junction is not None:
            times = series.times[instrument]
            readings = series.junction(chain.junction, times)
            known = ~np.isnan(readings)
            if not known.any():
                return
            level = np.interp(self.spans(points).mean(axis=0), times[known], readings[known])
            budget.notes.append(f"cold junction {chain.junction}: {describe(series.chains[chain.junction])}")
            self._add_sensor(budget, table, chain.junction, points, level, gain * chain.junction_sensitivity(si, level))

    def _add_zeros(self, budget: Budget, table: RunTable, name: str, points: Index) -> Array:
        """Add the scatter of each zeroing as an error. Returns the share of each point's time after a zeroing."""
        zeros, (start, end) = self._zeros.get((table, name), ()), self.spans(points)
        since = [np.clip((end - zero.end) / np.maximum(end - start, 1e-9), 0, 1) for zero in zeros]
        since.append(np.zeros(len(points)))
        unit = table.series.chains[name].unit
        for zero, (share, later) in zip(zeros, pairwise(since), strict=True):
            when = f"{zero.end:.1f} s of {table.path.name}"
            shift = (later - share) * mean_uncertainty(zero.readings)
            term = f"zeroing at {when}"
            budget.add(Identity("sensor", name, term), SensorError(f"{name} ({term})", shift), points)
            budget.notes.append(f"zeroed by {zero.readings.mean() / unit.scale:.4g} {unit.text} at {when}")
        return np.asarray(since[0])
