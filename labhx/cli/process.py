"""`labhx process`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.output import complain, show
from labhx.errors import InputError


def process(
    campaigns: Annotated[
        list[Path], typer.Argument(metavar="CAMPAIGN...", help="Campaign files, or runs whose rig names a campaign.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: NAME-results beside the campaign.")
    ] = None,
    data: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Use this data file instead of the campaign's.")
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html and its figures.")] = True,
    figures: Annotated[str, typer.Option(metavar="pdf,png", help="Save the figures in these formats too.")] = "",
) -> None:
    """Reduce campaigns to points, and fit their laws."""
    from labhx import api, archive

    failed = False
    for campaign, folder in archive.destinations(campaigns, out).items():
        try:
            result = api.process(campaign, data=data)
            result.write(folder, report=report, figures=figures.replace(",", " ").lower().split())
        except InputError as error:
            complain(f"{campaign}: {error}" if len(campaigns) > 1 else str(error))
            failed = True
        else:
            show(result, folder)
            failed |= bool(result.failures)
    raise typer.Exit(2 if failed else 0)
