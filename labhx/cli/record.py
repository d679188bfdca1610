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
) -> None:
    """Record a rig's sensors into a run."""
    from labhx import recording
    from labhx.acquisition.recorder import RecordingError
    from labhx.acquisition.rig import load_rig
    from labhx.acquisition.terminal import attend

    seconds, loaded = recording.parse_duration(duration), load_rig(rig)
    for warning in loaded.warnings:
        complain(f"Warning: {warning}")
    try:
        with (
            ended_by_signals() as on_signal,
            recording.recorder(loaded, out, virtual=virtual, speed=speed, seed=seed) as running,
        ):
            on_signal(running.stop)
            attend(running, seconds)
    except RecordingError as error:
        complain(f"{error}\nWhat was written until then is in {out}.")
        raise typer.Exit(1) from None
    print(f"\nRun: {out}")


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
