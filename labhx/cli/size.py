"""`labhx size`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.options import LibraryFolder
from labhx.cli.output import say, warn


def size(
    file: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Save the result too, in SI.")] = None,
    library: LibraryFolder = None,
    card: Annotated[str | None, typer.Option(metavar="FILE", help="The card for the sides that name none.")] = None,
) -> None:
    """Find the dimensions for a duty and an allowed pressure drop."""
    from labhx import design

    outcome = design.size(file, library=library, card=card)
    if out is not None:
        outcome.write(out)
    say(str(outcome))
    warn(outcome.findings)
