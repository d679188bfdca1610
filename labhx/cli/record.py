"""`labhx record`."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import complain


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
    from labhx import operating, recording
    from labhx.acquisition.recorder import RecordingError
    from labhx.acquisition.rig import load_rig
    from labhx.acquisition.terminal import attend
    from labhx.storage.runs import open_run

    seconds, loaded = recording.parse_duration(duration), load_rig(rig)
    for warning in loaded.warnings:
        complain(f"Warning: {warning}")
    if resume is not None:
        for loss in open_run(resume).lost_events:
            complain(f"Warning: {resume.name}: {loss}")
    if sweep and not loaded.alarms:
        complain("Warning: no channel has an alarm, so nothing but you will abort this sweep.")
    test, failed = None, False
    try:
        with (
            ended_by_signals() as on_signal,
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
            on_signal(test.recorder.stop)
            if test.url:
                print(f"Live page: {test.url}", flush=True)
            attend(test.recorder, seconds, test.session)
            print()
    except RecordingError as error:
        complain(f"{error}\nWhat was written until then is in {out}.")
        failed = True
    finally:
        if test and test.sweep:
            complain("\n".join([*(f"Warning: {skipped}" for skipped in test.sweep.skipped), test.sweep.status]))
            failed |= bool(test.sweep.aborted or test.sweep.unsafe)
    print(f"\nRun: {out}")
    raise typer.Exit(int(failed))


@contextmanager
def ended_by_signals() -> Iterator[Callable[[Callable[[str], None]], None]]:
    """Yields a function that installs `stop`. From then on, no Ctrl-C can interrupt the clean end of the run."""
    names = {
        "SIGINT": "Ctrl-C",
        "SIGBREAK": "Ctrl-Break",
        "SIGTERM": "it was terminated",
        "SIGHUP": "the terminal closed",
    }
    reasons = {getattr(signal, name): reason for name, reason in names.items() if hasattr(signal, name)}
    before = {number: signal.getsignal(number) for number in reasons}

    def install(stop: Callable[[str], None]) -> None:
        for number in reasons:
            if before[number] != signal.SIG_IGN or number == signal.SIGINT:  # nohup asks to go on
                signal.signal(number, lambda received, _: stop(reasons[received]))

    try:
        yield install
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
