"""`labhx demo`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import show


def demo(out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("labhx-demo")) -> None:
    """Run the whole chain on a simulated test, and write its report."""
    from labhx import showcase

    show(showcase.demo(out), out)
