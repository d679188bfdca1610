"""`labhx module`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import say, warn


def module(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A module file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every design to FILE.csv, or the best to FILE.json.")
    ] = None,
) -> None:
    """Find the smallest recuperator module for a duty and an allowed pressure loss."""
    from labhx.design.module import sweep_module

    result = sweep_module(file)
    say(str(result))
    warn(result.findings)
    if out is not None:
        result.write(out)
        say(f"Written: {out}")
