"""`labhx export`."""

from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.options import Settings, Sheet, data_keys
from labhx.cli.output import say, warn


def export(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="A run's folder, or a data file.")],
    out: Annotated[Path, typer.Argument(metavar="FILE.csv", help="The file to write.")],
    raw: Annotated[bool, typer.Option("--raw", help="Write a run's signals and statuses, uncalibrated.")] = False,
    calibrations: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Certificates that override the run's own.")
    ] = None,
    sheet: Sheet = None,
    settings: Settings = None,
) -> None:
    """Write a run as calibrated values, or a data file as plain CSV."""
    from labhx.commands import export as exporting

    warn(exporting.export(source, out, raw=raw, calibrations=calibrations, **data_keys(sheet, settings)))
    say(f"Written: {out}")
