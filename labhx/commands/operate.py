"""A recording with all that attends it: live results, the page, and a sweep."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from labhx.acquisition.endings.guard import start_guarded
from labhx.acquisition.outputs import Outputs
from labhx.acquisition.outputs.locks import outputs_locked
from labhx.acquisition.programme import read_programme, resumed
from labhx.acquisition.recorder import Recorder
from labhx.acquisition.rig import Rig, load_rig
from labhx.acquisition.session import Session
from labhx.acquisition.sweep import Sweep
from labhx.commands.record import prepared
from labhx.core.errors import InputError
from labhx.physics.fluids.names import library
from labhx.pipeline.steps import load_campaign

PathName = str | PathLike[str]


@dataclass(frozen=True)
class Operation:
    """`recorder.wait()` returns when the run is stopped, as it is at the end of a sweep."""

    recorder: Recorder
    session: Session
    sweep: Sweep | None
    url: str | None


@contextmanager
def operate(
    rig: PathName | Rig,
    out: PathName,
    *,
    campaign: PathName | None = None,
    dashboard: bool = False,
    host: str = "127.0.0.1",
    port: int = 8050,
    sweep: bool = False,
    resume: PathName | None = None,
    virtual: bool = False,
    speed: float = 1.0,
    seed: int | None = None,
) -> Iterator[Operation]:
    """Record while the block lasts. Outputs are written only with `sweep`, which `resume` continues from a run.

    A signal that would end the program first aborts the sweep and seals the run, if this is the main thread.
    """
    rig = rig if isinstance(rig, Rig) else load_rig(Path(rig))
    rig = rig if campaign is None else replace(rig, campaign=Path(campaign))
    if rig.campaign is not None:
        load_campaign(rig.campaign)
    if resume is not None and not sweep:
        raise InputError("--resume continues a sweep. Add --sweep.")
    programme = read_programme(rig) if sweep else None
    if programme and resume is not None:
        programme = resumed(programme, Path(resume), virtual=virtual)
    if dashboard:
        _check_port(host, port)
    if rig.campaign is not None:
        library()  # Loading it halts every thread for seconds, which in a recording is a gap and a false alarm.
    with ExitStack() as stack:
        if sweep and not virtual:
            stack.enter_context(outputs_locked(rig))
        recorder = stack.enter_context(prepared(rig, Path(out), virtual, speed, seed))
        if programme:
            outputs = Outputs(rig, recorder.simulation.output_settings if virtual else None)
            stack.callback(outputs.close)
            outputs.open()
        guard = start_guarded(recorder, stack, sweeping=sweep)
        session = stack.enter_context(Session(recorder, rig.campaign, programme.earlier_runs if programme else ()))
        running, url = Sweep(recorder, session, outputs, programme) if programme else None, None
        if dashboard:
            from labhx.web import Dashboard

            url = stack.enter_context(Dashboard(recorder, session, host=host, port=port, sweep=running)).url
        if running:
            guard.sweep = running
            stack.enter_context(running)  # It starts last, so it ends first and makes the outputs safe.
        yield Operation(recorder, session, running, url)


def _check_port(host: str, port: int) -> None:
    """A busy port is found before a run's folder is made."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError, UnicodeError) as error:
        raise InputError(
            f"The page cannot listen on {host}, port {port} ({error}). Choose another with --port."
        ) from None
