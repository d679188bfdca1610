"""`labhx demo`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import complain, outlive_readers, say
from labhx.cli.process import show


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("labhx-demo"),
    dashboard: Annotated[bool, typer.Option("--dashboard", help="Watch a slower sweep on the live page.")] = False,
    port: Annotated[int, typer.Option(metavar="N", help="The page's port.")] = 8050,
) -> None:
    """Record a virtual rig, fit its laws, and compare them with the true ones."""
    from labhx.acquisition.recorder import RecordingError
    from labhx.commands.demo import demonstrate

    outlive_readers()
    try:
        result, comparisons = demonstrate(out, complain, port if dashboard else None)
    except RecordingError as error:
        complain(str(error))
        raise typer.Exit(1) from None
    show(result, out)
    say("\nThe fitted laws beside the virtual rig's true ones")
    rows = [("fit", "", "true", "fitted", "95 % interval", "the truth is"), *comparisons]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
