"""`labhx compare`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labhx.cli.options import LibraryFolder
from labhx.cli.output import say, warn


def compare(
    subjects: Annotated[
        list[str],
        typer.Argument(
            metavar="REFERENCE OTHER...",
            help="Cards, library names, campaign files or published laws. CARD#NAME chooses a law or a side, "
            "and CARD#angle=50deg sets a variable.",
        ),
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write compare.json and compare.html here.")] = None,
    pr: Annotated[
        float | None, typer.Option(help="The Prandtl number. Default: the middle of the common range.")
    ] = None,
    re: Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="Narrow the range of Re.")] = None,
    same_sensors: Annotated[
        bool, typer.Option("--same-sensors", help="Sensors of one name are the same in all tests.")
    ] = False,
    library: LibraryFolder = None,
) -> None:
    """Compare surfaces with a reference, and say which differences exceed the uncertainty."""
    from labhx.commands import compare as comparing
    from labhx.report.comparison import summary

    comparison = comparing.compare(*subjects, out=out, Pr=pr, Re=re, same_sensors=same_sensors, library=library)
    say(summary(comparison, sys.stdout.encoding or "utf-8"))
    warn(comparison.findings)
    if out is not None:
        say(f"\nReport: {out / 'compare.html'}")
