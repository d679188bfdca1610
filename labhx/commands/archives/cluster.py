"""Jobs on a Dask cluster. Each job gets an answer, even if the cluster fails."""

import asyncio
import logging
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from labhx.commands.archives.job import DIED, Answer, Job, Runner, crash, work
from labhx.core.errors import InputError

_TIMEOUT = 5.0
"""Seconds for a scheduler to answer, and again for its first worker."""
_RESTART = 60.0
"""Seconds for a new worker to come when the last has died."""
_LOST = Answer("failed", ("The connection to the scheduler was lost. Run this again to go on.",), crashed=True)
_NO_WORKERS = Answer("failed", ("The cluster has no workers left. Start some, and run this again.",), crashed=True)


@contextmanager
def cluster(address: str) -> Iterator[Runner]:
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "labhx[cluster]"') from None
    with _quiet(), _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=_TIMEOUT)
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Start some with: dask worker {address}") from None
        yield partial(_run, client)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure, which the answers already report in one line."""
    with ExitStack() as stack:
        if not os.environ.get("LABHX_DEBUG"):
            for logger in map(logging.getLogger, ("distributed", "distributed.client")):
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL)
        yield


def _connect(address: str) -> Any:
    from distributed import Client

    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, MemoryError):  # Dask takes another program's greeting for the size of a message
        raise InputError(
            f"No Dask scheduler answers at {address} within {_TIMEOUT:g} s. Check the address, and that it runs."
        ) from None
    except (ValueError, TypeError) as error:
        raise InputError(f'"{address}" cannot be used ({error}). Write it like tcp://127.0.0.1:8786.') from None


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that accepts the connection and says nothing."""
    from distributed import Security
    from distributed.comm import parse_address
    from distributed.comm.registry import get_backend

    scheme, place = parse_address(address)
    async with asyncio.timeout(_TIMEOUT):
        try:
            comm = await get_backend(scheme).get_connector().connect(place, **Security().get_connection_args("client"))
        except OSError:  # the Client tries again, in case the scheduler is just starting
            return
        try:
            await comm.read()
        finally:
            comm.abort()


def _run(client: Any, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    """Dask blames a worker's death on all the jobs that it held. If it gives up several, each is tried alone."""
    suspects = []
    for job, answer in _together(client, jobs):
        if answer is DIED:
            suspects.append(job)
        else:
            yield job, answer
    for job in suspects:
        yield from _together(client, [job]) if len(suspects) > 1 else [(job, DIED)]


def _together(client: Any, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    """The scheduler itself hands a dead worker's jobs to the others."""
    if client.status != "running":
        yield from ((job, _LOST) for job in jobs)
        return
    futures = {client.submit(work, job, pure=False): job for job in jobs}
    workers_seen, failure = time.monotonic(), None
    while futures:
        for future in list(futures):
            if answer := _answer(future) or failure:
                future.release()  # Otherwise it would be done again if its worker died later.
                yield futures.pop(future), answer
        time.sleep(0.1 if futures else 0.0)
        try:
            if client.nthreads():
                workers_seen = time.monotonic()
            elif time.monotonic() - workers_seen > _RESTART:
                failure = _NO_WORKERS
        except Exception:  # Which one is raised depends on how far the client has got with closing.
            failure = _LOST


def _answer(future: Any) -> Answer | None:
    from distributed import KilledWorker

    if future.cancelled():
        return _LOST
    try:
        return future.result(timeout=_TIMEOUT) if future.done() else None
    except TimeoutError as error:  # Unless the job itself raised it, the worker died with the answer.
        return crash(error) if future.status == "error" else None
    except KilledWorker:
        return DIED
    except Exception as error:
        return _LOST if future.cancelled() else crash(error)
