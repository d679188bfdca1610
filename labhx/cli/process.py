"""`labhx process`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labhx.cli.output import complain, say, show_archive, show_doubts, warn

if TYPE_CHECKING:
    from labhx.commands.process import Result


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
    calibrations: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Use the certificates in this folder instead of the campaign's.")
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html and its figures.")] = True,
    figures: Annotated[str, typer.Option(metavar="pdf,png", help="Save the figures in these formats too.")] = "",
    monte_carlo: Annotated[
        int, typer.Option(metavar="N", min=0, help="Check the linear uncertainties with N random draws.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of those draws.")] = 0,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Process N campaigns at a time.")] = 1,
    force: Annotated[bool, typer.Option("--force", help="Of several campaigns, process the unchanged too.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, which must see the same files.")
    ] = None,
) -> None:
    """Reduce campaigns to points, and fit their laws."""
    from labhx.commands import archives as archive

    formats = figures.replace(",", " ").lower().split()
    folders = archive.destinations(campaigns, out)
    if len(folders) == 1 and scheduler is None:
        from labhx.commands import process as api

        [(campaign, folder)] = folders.items()
        result = api.process(campaign, data=data, calibrations=calibrations, monte_carlo=monte_carlo, seed=seed)
        result.write(folder, report=report, figures=formats)
        show(result, folder)
        raise typer.Exit(2 if result.failures else 0)
    with _resumable(), _bar() as progress:
        outcomes = archive.process_many(
            campaigns,
            out=out,
            data=data,
            calibrations=calibrations,
            report=report,
            figures=formats,
            monte_carlo=monte_carlo,
            seed=seed,
            jobs=jobs,
            force=force or len(folders) == 1,
            scheduler=scheduler,
            progress=progress,
        )
    for outcome in outcomes:
        show_doubts(outcome)
    show_archive(outcomes)
    if failed := [outcome for outcome in outcomes if outcome.status == "failed"]:
        raise typer.Exit(1 if any(outcome.crashed for outcome in failed) else 2)


def show(result: "Result", folder: Path) -> None:
    """The summary on standard output, and the findings on standard error."""
    from rich.console import Console

    from labhx.campaign.analysis import FIT_FAILED
    from labhx.report.summary import summary

    Console(highlight=False).print(summary(result))
    for reference in result.references:
        say(reference.verdict)
    if result.monte_carlo:
        say(result.monte_carlo.summary)
    findings = result.findings
    for failure in (finding for finding in findings if finding.code == FIT_FAILED.code):
        complain(f"{result.path.name}: {failure}")
    warn(finding for finding in findings if finding.code != FIT_FAILED.code)
    report = folder / "report.html"
    print(f"\nReport: {report}" if report.exists() else f"\nResults: {folder}")


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        complain("Interrupted. Finished campaigns are kept. Run this again to go on, and to see what moved in them.")
        raise typer.Exit(130) from None


@contextmanager
def _bar() -> Iterator[Callable[[int, int], None] | None]:
    """A progress bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Campaigns", total=None)
        yield lambda ended, total: bar.update(task, completed=ended, total=total)
