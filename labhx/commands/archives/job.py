"""The work on one campaign, the same in this process, in another and on a cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from labhx.commands.archives import pending_messages as untold
from labhx.commands.archives.moves import Coefficients, stored
from labhx.core.errors import InputError
from labhx.core.version import __version__

Status = Literal["done", "skipped", "failed"]

_ONE_AT_A_TIME = threading.Lock()
"""A Dask worker may have several threads, but CoolProp's states and matplotlib's settings are one to a process."""


@dataclass(frozen=True)
class Job:
    """Its paths are absolute, since a worker has a working folder of its own. `call` tells one call from another."""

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
    """The digest of the inputs, if this call has been through them before."""
    calibrations: Path | None = None


@dataclass(frozen=True)
class Answer:
    """What a worker sends back. It has `coefficients` if there are new results to tell of."""

    status: Status
    errors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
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
        if not job.force and inputs.stands(job.folder, job.call):
            news = untold.read(job.folder)
            return replace(answer, warnings=news.warnings, coefficients=stored(job.folder)) if news else answer
        try:
            result = api.process(
                job.campaign, data=job.data, calibrations=job.calibrations, monte_carlo=job.monte_carlo, seed=job.seed
            )
            if (before := untold.baseline(job.folder)) is not None:
                untold.keep(job.folder, before)
            result.write(job.folder, report=job.report, figures=job.figures)
        except InputError as error:
            return replace(answer, status="failed", errors=(str(error),))
        except Exception as error:
            if os.environ.get("LABHX_DEBUG"):
                raise
            return replace(crash(error), digest=inputs.digest, reads_cards=inputs.reads_cards)
        doubts = (f'fit "{fit.name}": {warning}' for fit in result.fits.values() for warning in fit.warnings)
        warnings = (*result.warnings, *doubts)
        untold.keep(job.folder, before, warnings)
        if not result.failures:
            inputs.keep(job.folder, job.call, result.inputs)
        return replace(
            answer,
            status="failed" if result.failures else "done",
            errors=tuple(result.failures.values()),
            warnings=warnings,
            coefficients=stored(job.folder),
        )
