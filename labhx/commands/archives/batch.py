"""`process_many`, and what it says of each campaign."""

import glob
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from labhx.commands.archives import pending_messages
from labhx.commands.archives.folders import destinations
from labhx.commands.archives.job import Answer, Job, Runner, Status
from labhx.commands.archives.moves import Coefficients, Move, moves
from labhx.commands.archives.workers import runner
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.version import __version__

PathName = str | PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """What became of one campaign: its `status` is "done", "skipped" or "failed"."""

    campaign: Path
    folder: Path
    status: Status
    errors: tuple[str, ...]
    warnings: tuple[Finding, ...]
    """The findings without flags and failed fits. Those of a fit begin with its name."""
    moves: tuple[Move, ...]
    compared: bool
    """Whether new results replaced earlier ones."""
    crashed: bool
    """Whether it failed for another cause than its input."""
    findings: tuple[Finding, ...] = ()
    """Those of `findings.json`. A skipped campaign has none, unless an interrupted batch never showed them."""


def process_many(
    campaigns: PathName | Iterable[PathName],
    *,
    out: PathName | None = None,
    data: PathName | Iterable[PathName] | None = None,
    calibrations: PathName | None = None,
    report: bool = True,
    figures: Sequence[str] = (),
    monte_carlo: int = 0,
    seed: int = 0,
    jobs: int = 1,
    force: bool = False,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """Process campaigns and write their results, as `labhx process` does. The outcomes are in the order given.

    A campaign whose results are up to date is skipped, unless `force`. One that fails does not stop the others.
    The work is shared among `jobs` processes, or the workers of the Dask `scheduler` at that address.
    `progress` is told how many campaigns have ended, and how many there are.
    """
    if jobs < 1:
        raise InputError("--jobs must be 1 or more.")
    if jobs > 1 and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    if monte_carlo:
        from labhx.pipeline.monte_carlo import Request

        Request(monte_carlo, seed)  # A bad request is refused once, and not for each campaign.
    certificates = None
    if calibrations is not None:
        from labhx.sensors.shelf import named_folder

        certificates = named_folder(calibrations).absolute()
    folders = destinations(_paths(campaigns), None if out is None else Path(out))
    patterns = tuple(path.absolute() if path.exists() else glob.escape(str(Path.cwd())) / path for path in _paths(data))
    common = patterns, report, tuple(figures), monte_carlo, seed, force, uuid.uuid4().hex, __version__
    planned = {
        path: Job(path.absolute(), folder.absolute(), *common, calibrations=certificates)
        for path, folder in folders.items()
    }
    before = {path: pending_messages.baseline(folder) for path, folder in folders.items()}
    answers = dict(_clashes(planned))
    with runner(jobs, scheduler) as run:
        if progress:
            progress(len(answers), len(planned))
        for job, answer in run([job for job in planned.values() if job.campaign not in answers]):
            answers[job.campaign] = answer
            if progress:
                progress(len(answers), len(planned))
        _follow_cards([job for job in planned.values() if answers[job.campaign].reads_cards], answers, run)
    for job in planned.values():
        if answers[job.campaign].coefficients is not None:
            pending_messages.forget(job.folder)
    return [_outcome(path, folders[path], before[path], answers[job.campaign]) for path, job in planned.items()]


def _paths(names: PathName | Iterable[PathName] | None) -> list[Path]:
    return [Path(names)] if isinstance(names, str | PathLike) else [Path(name) for name in names or ()]


def _clashes(planned: dict[Path, Job]) -> Iterator[tuple[Path, Answer]]:
    """Of two campaigns with one results folder, such as the run "a" and a.toml, the second fails."""
    taken: dict[Path, Path] = {}
    for path, job in planned.items():
        if (first := taken.setdefault(job.folder.resolve(), path)) != path:
            message = f"Its results would replace those of {first}. Process it alone, with --out."
            yield job.campaign, Answer("failed", (message,))


def _follow_cards(readers: Sequence[Job], answers: dict[Path, Answer], run: Runner) -> None:
    """A campaign may read the card of another that this batch rewrote later. Repeat until nothing changes."""
    changed = [path for path, answer in answers.items() if answer.coefficients is not None]
    for _ in range(len(readers) + 1):
        if not changed:
            return
        again, changed = [replace(job, seen=answers[job.campaign].digest) for job in readers], []
        for job, answer in run(again):
            if answer.digest != job.seen:
                answers[job.campaign] = answer
                changed.append(job.campaign)
    for path in changed:
        message = "The cards that it reads keep changing. If campaigns name each other's, let one name a copy instead."
        answers[path] = replace(answers[path], status="failed", errors=(*answers[path].errors, message))


def _outcome(campaign: Path, folder: Path, before: Coefficients | None, answer: Answer) -> Outcome:
    after, errors = answer.coefficients, answer.errors
    if answer.status == "failed" and after is None and before is not None:
        errors += (f"The results in {folder} are not from this attempt, and may be out of date.",)
    moved = None if before is None or after is None else moves(before, after)
    warnings = tuple(
        finding.about(f'fit "{finding.fit}"') if finding.fit else finding
        for finding in answer.findings
        if finding not in errors and not finding.code.startswith("flag-")
    )
    compared = moved is not None
    return Outcome(
        campaign, folder, answer.status, errors, warnings, moved or (), compared, answer.crashed, answer.findings
    )
