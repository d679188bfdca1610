"""The work on one campaign, the same in this process, in another and on a cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from labhx.commands.archives import pending_messages
from labhx.commands.archives.moves import Coefficients, stored
from labhx.core.errors import InputError
from labhx.core.findings import Finding
from labhx.core.version import __version__

Status = Literal["done", "skipped", "failed"]

_ONE_AT_A_TIME = threading.Lock()
"""A Dask worker may have several threads, but CoolProp's states and matplotlib's settings are shared by all."""


@dataclass(frozen=True)
class Job:
    """The paths are absolute, since a worker has its own working folder. `call` is the id of the batch."""

    campaign: Path
    folder: Path
    data: tuple[Path, ...]
    report: bool
    figures: tuple[str, ...]
    monte_carlo: int
    seed: int
    force: bool
    call: str
    version: str
    seen: str = ""
    """The digest of the inputs, if this batch has already taken the campaign once."""
    calibrations: Path | None = None


@dataclass(frozen=True)
class Answer:
    """What a worker sends back. It has `coefficients` if there are results that the user has not seen."""

    status: Status
    errors: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    coefficients: Coefficients | None = None
    crashed: bool = False
    digest: str = ""
    reads_cards: bool = False


Runner = Callable[[Sequence[Job]], Iterator[tuple[Job, Answer]]]
"""Answers every job once, in the order in which they end."""

DIED = Answer(
    "failed", ("Each worker that took this campaign died, perhaps for lack of memory. Process it alone.",), crashed=True
)


def crash(error: BaseException) -> Answer:
    return Answer("failed", (f"labhx failed: {type(error).__name__}: {error}",), crashed=True)


def work(job: Job) -> Answer:
    if job.version != __version__:
        return Answer("failed", (f"The worker has labhx {__version__}. Install {job.version} there, as here.",))
    from labhx.commands import process as api
    from labhx.commands.archives.fingerprint import Fingerprint

    with _ONE_AT_A_TIME:
        inputs = Fingerprint(
            job.campaign, job.data, [job.report, job.figures, job.monte_carlo, job.seed], job.calibrations
        )
        answer = Answer("skipped", digest=inputs.digest, reads_cards=inputs.reads_cards)
        if inputs.digest == job.seen:
            return answer
        if not job.force and inputs.up_to_date(job.folder, job.call):
            if pending_messages.read(job.folder) is None:
                return answer
            return replace(answer, findings=pending_messages.findings(job.folder), coefficients=stored(job.folder))
        try:
            result = api.process(
                job.campaign, data=job.data, calibrations=job.calibrations, monte_carlo=job.monte_carlo, seed=job.seed
            )
            if (before := pending_messages.baseline(job.folder)) is not None:
                pending_messages.keep(job.folder, before)
            result.write(job.folder, report=job.report, figures=job.figures)
        except InputError as error:
            return replace(answer, status="failed", errors=(str(error),))
        except Exception as error:
            if os.environ.get("LABHX_DEBUG"):
                raise
            return replace(crash(error), digest=inputs.digest, reads_cards=inputs.reads_cards)
        if before is None:  # The folder may not have existed until now.
            pending_messages.keep(job.folder, None)
        if not result.failures:
            inputs.keep(job.folder, job.call, result.inputs)
        return replace(
            answer,
            status="failed" if result.failures else "done",
            errors=tuple(result.failures.values()),
            findings=tuple(result.findings),
            coefficients=stored(job.folder),
        )
