"""`labhx check`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import say, warn


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A campaign, rig, calibration, design or module file.")],
    read: Annotated[bool, typer.Option("--read", help="Also read each instrument of a rig once.")] = False,
    virtual: Annotated[bool, typer.Option("--virtual", help="Read simulated instruments instead.")] = False,
) -> None:
    """Validate a file, and list its problems."""
    from rich.console import Console

    from labhx.acquisition.terminal import channel_table
    from labhx.commands import check as checking

    checked = checking.check(file, read=read, virtual=virtual)
    warn(checked.findings)
    say(f"{file.name} is {checked.summary}")
    if checked.readings:
        Console(highlight=False).print(channel_table(checked.readings))
