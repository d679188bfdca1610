"""A rig file's `[sweep]`, and how far an earlier run got with it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from labhx.acquisition.rig import Rig, level
from labhx.acquisition.sweep_keys import PlannerTable, SweepHolder, SweepTable
from labhx.campaign.commissioning.reading import continued_runs, recorded_events
from labhx.campaign.schema.commissioning import PURPOSES, Purpose
from labhx.core.errors import InputError, at, suggest
from labhx.core.findings import Finding
from labhx.files.tomlfile import validate
from labhx.planning.order import ONE_WAY_SWEEP, is_one_way, up_and_down
from labhx.runs import Run, open_run
from labhx.units import parse_constant

SetPoints = Mapping[str, float]


class Step(NamedTuple):
    """A point that was taken. `number` is its place in the list, from 1; 0 if the planner chose it."""

    number: int
    set_points: SetPoints
    reynolds: Mapping[str, float]


class Reading(NamedTuple):
    """One steady window of a commissioning run, and the channels that it does not wait for."""

    purpose: Purpose
    set_points: SetPoints
    ignore: Sequence[str]


@dataclass(frozen=True)
class Programme:
    """In SI. Each of `points` has every output that has been named up to it."""

    points: list[SetPoints]
    timeout: float
    settle: float
    stop_on_timeout: bool
    planner: PlannerTable | None
    band: float | None
    done: list[Step] = field(default_factory=list)
    earlier_runs: list[Path] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    """The commissioning that is still to be recorded, before the points."""
    commissioned_in: list[Path] = field(default_factory=list)
    """The earlier runs that hold the rest of it."""

    def is_first(self, set_points: SetPoints) -> bool:
        return _same(self.closing, set_points)

    @property
    def closing(self) -> SetPoints:
        """The first point, with which a planned sweep ends. An output that it does not name stays as it was."""
        return {**self.points[-1], **self.points[0]}


def read_programme(rig: Rig) -> Programme:
    """Every set point is checked against its hard limits here, before anything is written."""
    with at(rig.path.name):
        if not rig.sweep or not rig.outputs or rig.window is None:
            raise InputError("a sweep needs the tables [sweep], [steady] and [outputs.NAME].")
    table = validate({"sweep": dict(rig.sweep)}, SweepHolder, rig.path).sweep
    with at(f"{rig.path.name}: [sweep]"):
        points, readings = _points(rig, table), list(_readings(rig, table))
        if not points and not readings:
            raise InputError('needs "points" or a "range".')
        if readings:
            _check_first_points(points, readings)
        timeout, settle = _amount(table.timeout, "timeout", "time"), _amount(table.settle, "settle", "time")
        if timeout <= settle + rig.window:
            raise InputError("timeout must be longer than settle and the [steady] window together.")
        band = None
        if planner := table.planner:
            if len({point.get(planner.output) for point in points} - {None}) < 2 or len(points) < 3:
                raise InputError(
                    f'the planner needs at least three points, with different values of "{planner.output}".'
                )
            if rig.campaign is None:
                raise InputError("the planner needs a campaign. Name one in the rig file, or with --campaign.")
            band = None if planner.band is None else _amount(planner.band, "planner.band", "number")
    return Programme(points, timeout, settle, table.on_timeout == "stop", table.planner, band, readings=readings)


def order_warnings(rig: Rig) -> list[Finding]:
    """Advice for a list whose flows go only one way. A mistake in `[sweep]` is left to `read_programme`."""
    try:
        programme = read_programme(rig)
    except InputError:
        return []
    if programme.planner or not programme.points or "order" in rig.sweep:
        return []
    names = [name for name in programme.points[0] if _is_flow(rig, name)]
    if not is_one_way(np.array([point[name] for point in programme.points]) for name in names):
        return []
    text = (
        f"{rig.path.name}: [sweep] changes the flow only one way, so a drift would pass for a part of the law. Add "
        'order = "up-and-down", or order = "listed" to keep the order without this advice.'
    )
    return [ONE_WAY_SWEEP.finding(text, remedy="")]


def resumed(programme: Programme, folder: Path, *, virtual: bool) -> Programme:
    """The programme less what the run in `folder`, and those that it resumed, have taken and not rejected."""
    run = open_run(folder)
    if bool(run.meta.get("virtual")) != virtual:
        raise InputError(
            f"{folder} is a {'real' if virtual else 'virtual'} run, and this one is not. They cannot be mixed."
        )
    starts = [event for event in run.events if event["kind"] == "sweep"]
    if not starts:
        raise InputError(" ".join([f"{folder} holds no sweep, so there is none to resume.", *run.lost_events]))
    taken = [*starts[0]["done"], *_standing_steps(run)]
    done = [step for step in (Step(*entry) for entry in taken) if not step.number or _listed(step, programme)]
    earlier = [*map(Path, starts[0]["earlier_runs"]), folder.resolve()]
    holders = [
        one for one in (*map(open_run, continued_runs(run)), run) if any(recorded_events(one, p) for p in PURPOSES)
    ]
    readings = programme.readings.copy()
    for event in (event for one in holders for purpose in PURPOSES for event in recorded_events(one, purpose)):
        alike = (r for r in readings if r.purpose == event["purpose"] and _same(r.set_points, event.get("set_points")))
        if reading := next(alike, None):
            readings.remove(reading)
    commissioned = [one.folder.resolve() for one in holders]
    return replace(programme, done=done, earlier_runs=earlier, readings=readings, commissioned_in=commissioned)


def _standing_steps(run: Run) -> Iterator[Any]:
    """A step that does not name its point belongs to the last automatic one before it."""
    reasons = {event["number"]: event["reason"] for event in run.events if event["kind"] == "reject"}
    last = None
    for event in run.events:
        if event["kind"] == "point" and event.get("automatic"):
            last = event["number"]
        elif event["kind"] == "sweep-step":
            point = event["point"] if isinstance(event.get("point"), int) else last
            if not reasons.get(point):
                yield event["step"]


def _listed(step: Step, programme: Programme) -> bool:
    """A point that was changed in the rig file since is taken again."""
    if step.number > len(programme.points):
        return programme.planner is not None and programme.is_first(step.set_points)
    return _same(programme.points[step.number - 1], step.set_points)


def _same(point: SetPoints, other: SetPoints | None) -> bool:
    return other is not None and point.keys() == other.keys() and all(math.isclose(point[k], other[k]) for k in point)


def _points(rig: Rig, table: SweepTable) -> list[SetPoints]:
    if table.points and table.range:
        raise InputError('has both "points" and "range". Keep one.')
    if table.steps and not table.range:
        raise InputError('has "steps", which is for a "range". Remove it.')
    points = _spaced(rig, table) if table.range else _filled(rig, table.points)
    if not points or (table.order or ("up-and-down" if table.range else "listed")) == "listed":
        return points
    if late := [name for name in points[-1] if name not in points[0]]:
        raise InputError(f'returns to its first point, which must therefore name "{late[0]}" too.')
    return [points[place] for place in up_and_down(len(points))]


def _filled(rig: Rig, written: Sequence[Mapping[str, str | float]]) -> list[SetPoints]:
    points: list[SetPoints] = []
    for number, point in enumerate(written, 1):
        with at(f"point {number}"):
            stated = {name: _set_point(rig, name, spec) for name, spec in point.items()}
        points.append({**(points[-1] if points else {}), **stated})
    return points


def _spaced(rig: Rig, table: SweepTable) -> list[SetPoints]:
    values = {}
    for name, spec in table.range.items():
        with at(f"range {name}"):
            if isinstance(spec, list) and len(spec) != 2:
                raise InputError("needs one value, or a list of its two ends.")
            first, last = (_set_point(rig, name, end) for end in (spec if isinstance(spec, list) else [spec, spec]))
        space = np.geomspace if _is_flow(rig, name) and min(first, last) > 0 else np.linspace
        values[name] = space(first, last, table.steps or 7).clip(min(first, last), max(first, last)).tolist()
    if all(one[0] == one[-1] for one in values.values()):
        raise InputError('range needs an output with two ends, as in flow = ["15 g/s", "150 g/s"].')
    return [dict(zip(values, point, strict=True)) for point in zip(*values.values(), strict=True)]


def _is_flow(rig: Rig, name: str) -> bool:
    """Whether the output is a flow, or may stand for one, as a pump's speed or a valve's opening does."""
    return not any(map(rig.outputs[name].unit.is_kind, ("temperature", "pressure", "power", "voltage", "current")))


def _readings(rig: Rig, table: SweepTable) -> Iterator[Reading]:
    for purpose in PURPOSES:
        if run := getattr(table, purpose):
            with at(purpose):
                for name in run.ignore:
                    if name not in rig.chains:
                        raise InputError(f'ignore names "{name}", which is no channel.{suggest(name, rig.chains)}')
                points = _filled(rig, run.points)
            yield from (Reading(purpose, point, run.ignore) for point in points)


def _check_first_points(points: Sequence[SetPoints], readings: Sequence[Reading]) -> None:
    """No part of the sweep may inherit a set point from another, such as a stopped flow under a heater."""
    firsts = {f"the first point of {one.purpose}": one.set_points for one in reversed(readings)}
    if points:
        firsts["its first point"] = points[0]
    used = dict.fromkeys(name for point in (*points, *(one.set_points for one in readings)) for name in point)
    for place, first in firsts.items():
        if lacking := [name for name in used if name not in first]:
            raise InputError(f'has commissioning runs, so {place} must name every output. It lacks "{lacking[0]}".')


def _set_point(rig: Rig, name: str, spec: Any) -> float:
    if name not in rig.outputs:
        raise InputError(f'"{name}" is no output.{suggest(name, rig.outputs)}')
    output = rig.outputs[name]
    output.number(value := level(spec, output.unit))  # This refuses now what the sweep would refuse later.
    return min(max(value, output.low), output.high)


def _amount(spec: str, key: str, kind: str) -> float:
    with at(key):
        constant = parse_constant(spec)
        constant.unit.require(kind)
        if constant.si < 0:
            raise InputError("it cannot be negative.")
    return constant.si
