"""A rig file's `[sweep]`, and how far an earlier run got with it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from labhx.acquisition.rig import Rig, level
from labhx.core.errors import InputError, at, suggest
from labhx.files.tomlfile import Strict, validate
from labhx.runs import Run, open_run
from labhx.units import parse_constant

SetPoints = Mapping[str, float]


class PlannerTable(Strict):
    output: str
    """The output whose values the planner chooses, within those that the list of points spans."""
    band: str | None = None
    """The half-width of the laws' 95 % band at which the planner stops, such as "2 %"."""
    Re: list[float] | None = Field(default=None, min_length=2, max_length=2)
    """The lowest and the highest Reynolds number over which the band counts."""
    most: int = Field(default=10, ge=1, le=1000)
    """The largest number of points that the planner adds."""


class SweepTable(Strict):
    points: list[dict[str, str | float]] = Field(min_length=1, max_length=10000)
    """The set points of each point, by output. They are written in the order in which they are first named, so put a
    flow before its heater. One that a point does not name stays as it was."""
    timeout: str = "30 min"
    """The time that each point has to become steady, with all the sensors that it needs in order."""
    settle: str = "0 s"
    """A wait after each change, before the steady window begins."""
    on_timeout: Literal["skip", "stop"] = "skip"
    """Whether a point that times out is skipped with a warning, or stops the sweep."""
    planner: PlannerTable | None = None
    """Lets the planner add points after the list, until the band is reached, or bias dominates, or it has added
    `most`."""


class _Holder(Strict):
    sweep: SweepTable


class Step(NamedTuple):
    """A point that was taken. `number` is its place in the list, from 1; 0 if the planner chose it."""

    number: int
    set_points: SetPoints
    reynolds: Mapping[str, float]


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


def read_programme(rig: Rig) -> Programme:
    """Every set point is checked against its hard limits here, before anything is written."""
    with at(rig.path.name):
        if not rig.sweep or not rig.outputs or rig.window is None:
            raise InputError("a sweep needs the tables [sweep], [steady] and [outputs.NAME].")
    table = validate({"sweep": dict(rig.sweep)}, _Holder, rig.path).sweep
    with at(f"{rig.path.name}: [sweep]"):
        points: list[SetPoints] = []
        for number, point in enumerate(table.points, 1):
            with at(f"point {number}"):
                stated = {name: _set_point(rig, name, spec) for name, spec in point.items()}
            points.append({**(points[-1] if points else {}), **stated})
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
    return Programme(points, timeout, settle, table.on_timeout == "stop", table.planner, band)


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
    return replace(programme, done=done, earlier_runs=[*map(Path, starts[0]["earlier_runs"]), folder.resolve()])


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
    point = programme.points[step.number - 1] if step.number <= len(programme.points) else {}
    return point.keys() == step.set_points.keys() and all(math.isclose(point[k], step.set_points[k]) for k in point)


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
