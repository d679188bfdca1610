"""Recording a rig, real or virtual."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path

from labhx.acquisition.endings.guard import start_guarded
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.rig import Rig, load_rig
from labhx.core.errors import InputError, at
from labhx.instruments.clock import Clock
from labhx.units import parse_constant

FASTEST = 1000


@contextmanager
def recorder(
    rig: str | PathLike[str] | Rig,
    out: str | PathLike[str],
    *,
    virtual: bool = False,
    speed: float = 1.0,
    seed: int | None = None,
) -> Iterator[Recorder]:
    """Record into the new folder `out` while the block lasts, with `.note(text)`, `.zero(channel)`, `.wait(s)`.

    `virtual` puts simulated instruments on 127.0.0.1 in the place of the real ones, `speed` times as fast as real time.
    """
    rig = rig if isinstance(rig, Rig) else load_rig(Path(rig))
    with ExitStack() as stack:
        running = stack.enter_context(prepared(rig, Path(out), virtual, speed, seed))
        start_guarded(running, stack)
        yield running


@contextmanager
def prepared(rig: Rig, out: Path, virtual: bool, speed: float, seed: int | None) -> Iterator[Recorder]:
    """A recorder that has not begun, with its virtual rig running if it has one."""
    if not virtual and (speed != 1 or seed is not None):
        raise InputError("--speed and --seed are for a virtual rig. Add --virtual, or leave them out.")
    if not 1 <= speed <= FASTEST:
        raise InputError(f"--speed must lie between 1 and {FASTEST}.")
    clock = Clock(speed, held=True)
    with ExitStack() as stack:
        simulation = None
        if virtual:
            from labhx.virtual.running import start

            simulation = stack.enter_context(start(rig, clock, seed=seed))
        running = Recorder(rig, out, clock, simulation.settings if simulation else None)
        running.simulation = simulation
        yield running


def record(
    rig: str | PathLike[str],
    out: str | PathLike[str],
    *,
    duration: float | str | None = None,
    virtual: bool = False,
    speed: float = 1.0,
    seed: int | None = None,
) -> Path:
    """Record for `duration` (seconds, or text such as "10 min"), or until Ctrl-C. Returns the run's folder."""
    seconds = parse_duration(duration)
    with recorder(rig, out, virtual=virtual, speed=speed, seed=seed) as running:
        try:
            running.wait(seconds)
        except KeyboardInterrupt:
            running.stop("Ctrl-C")
    return Path(out)


def parse_duration(duration: float | str | None) -> float | None:
    if duration is None:
        return None
    with at("--duration"):
        constant = parse_constant(duration)
        constant.unit.require("time", "number")
        if not 0 < constant.si < math.inf:
            raise InputError('it must be above zero, such as "10s" or "2h".')
    return constant.si
