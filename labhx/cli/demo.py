"""`labhx demo`."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import complain, outlive_readers, say
from labhx.cli.process import show
from labhx.core.errors import InputError

_NAMES = "With --fault: thermometer (the default), flowmeter, heat-loss, fouling or axial-conduction."


def demo(
    name: Annotated[str | None, typer.Argument(metavar="[FAULT]", help=_NAMES, show_default=False)] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("labhx-demo"),
    fault: Annotated[
        bool, typer.Option("--fault", help="Give the rig a fault, and see it found and corrected.")
    ] = False,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="Watch a slower sweep on the live page.")] = False,
    port: Annotated[int, typer.Option(metavar="N", help="The page's port.")] = 8050,
) -> None:
    """Record a virtual rig, fit its laws, and compare them with the true ones."""
    from labhx.acquisition.recorder import RecordingError

    if name is not None and not fault:
        raise InputError(f'"{name}" needs --fault before it, as in: labhx demo --fault heat-loss')
    if fault and dashboard:
        raise InputError("--fault and --dashboard are two demonstrations. Run one at a time.")
    outlive_readers()
    try:
        if fault:
            _faulty(out, name or "thermometer")
        else:
            _sound(out, port if dashboard else None)
    except RecordingError as error:
        complain(str(error))
        raise typer.Exit(1) from None


def _sound(out: Path, port: int | None) -> None:
    from labhx.commands.demo import demonstrate

    result, comparisons = demonstrate(out, complain, port)
    show(result, out)
    say("\nThe fitted laws beside the virtual rig's true ones")
    _table([("fit", "", "true", "fitted", "95 % interval", "the truth is"), *comparisons])


def _faulty(out: Path, name: str) -> None:
    from labhx.commands.demo import demonstrate_fault

    fault, findings, rows, result = demonstrate_fault(out, name, complain)
    show(result, out)
    found = [f"{finding} {finding.remedy}" for finding in findings] or ["labhx did not find the fault in this run."]
    for heading, texts in (
        ("What was put in", [fault.description]),
        ("What labhx found", found),
        ("The correction", [f"{stage.name}: {stage.explanation}" for stage in fault.stages[1:]]),
    ):
        say(f"\n{heading}")
        for text in texts:
            say(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))
    say("\nThe Nusselt number with its 95 % band, which holds or misses the true one")
    _table([("side", "Re", "true", *(stage.name for stage in fault.stages)), *rows])


def _table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
