"""`labhx record`."""

import os
import threading
from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import complain, outlive_readers, warn

_LAST_LINES = 10.0
"""Seconds that the display gets after a signal, once the run is sealed."""


def record(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the run.")],
    duration: Annotated[str | None, typer.Option(metavar="10s", help="Default: until Ctrl-C.")] = None,
    virtual: Annotated[bool, typer.Option("--virtual", help="Simulate the rig and its instruments.")] = False,
    speed: Annotated[float, typer.Option(metavar="N", help="Run a virtual rig N times as fast.")] = 1.0,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For a virtual rig's errors and noise.")] = None,
    campaign: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: the one the rig names.")] = None,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="Serve the live page.")] = False,
    port: Annotated[int, typer.Option(metavar="N", help="The page's port.")] = 8050,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Any other address needs a token.")] = "127.0.0.1",
    sweep: Annotated[bool, typer.Option("--sweep", help="Drive the outputs through the rig's [sweep].")] = False,
    resume: Annotated[Path | None, typer.Option(metavar="RUN", help="Skip the points that this run took.")] = None,
) -> None:
    """Record a rig's sensors into a run."""
    from labhx.acquisition.endings.guard import SignalsAsStop
    from labhx.acquisition.programme import order_warnings
    from labhx.acquisition.recorder import RecordingError
    from labhx.acquisition.rig import load_rig
    from labhx.acquisition.terminal import Screen
    from labhx.commands import operate as operating
    from labhx.commands import record as recording
    from labhx.runs import open_run

    outlive_readers()
    seconds, loaded = recording.parse_duration(duration), load_rig(rig)
    warn(loaded.warnings + (loaded.sweep_warnings + loaded.alarm_warnings + order_warnings(loaded) if sweep else []))
    if resume is not None:
        warn(open_run(resume).lost_events, resume.name)
    test, failure = None, ""
    try:
        with Screen() as screen:  # It starts first and ends last, so nothing waits for it.
            try:
                with (
                    SignalsAsStop() as signals,
                    operating.operate(
                        loaded,
                        out,
                        campaign=campaign,
                        dashboard=dashboard,
                        host=host,
                        port=port,
                        sweep=sweep,
                        resume=resume,
                        virtual=virtual,
                        speed=speed,
                        seed=seed,
                    ) as test,
                ):
                    signals.install(test.recorder.stop)
                    screen.attend(test.recorder, seconds, test.session, f"Live page: {test.url}" if test.url else "")
            except RecordingError as error:
                failure = f"{error}\nWhat was written until then is in {out}."
            swept = test.sweep if test else None
            failed = bool(failure or (swept and (swept.aborted or swept.skipped or swept.unsafe)))
            if signals.received:
                _exit_soon(int(failed))
    finally:
        if failure:
            complain(failure)
        if test and test.sweep:
            warn(test.sweep.skipped)
            complain(test.sweep.status)
    print(f"\nRun: {out}")
    raise typer.Exit(int(failed))


def _exit_soon(status: int) -> None:
    """Whoever sent a signal waits for the exit, and the last lines may never find a reader."""
    timer = threading.Timer(_LAST_LINES, os._exit, [status])
    timer.daemon = True
    timer.start()
