"""Where jobs run: in this process, in others beside it, or on a Dask cluster."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from labhx.archive.job import Answer, Job, crash, work
from labhx.errors import InputError

Runner = Callable[[Sequence[Job]], Iterator[tuple[Job, Answer]]]
"""Answers every job once, in the order in which they end."""

_PATIENCE = 5
"""Seconds for a scheduler to answer, and again for its first worker."""
_DIED = Answer(
    "failed", ("Each worker that took this campaign died, perhaps for lack of memory. Process it alone.",), crashed=True
)


@contextmanager
def runner(jobs: int, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is None:
        yield _here if jobs == 1 else partial(_beside, jobs)
    else:
        with _connect(scheduler) as client:
            try:
                client.wait_for_workers(1, timeout=_PATIENCE)
            except TimeoutError:
                raise InputError(f"The scheduler has no workers. Start some with: dask worker {scheduler}") from None
            yield partial(_on_cluster, client)


def _here(jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    for job in jobs:
        try:
            answer = work(job)
        except Exception as error:
            if os.environ.get("LABHX_DEBUG"):
                raise
            answer = crash(error)
        yield job, answer


def _beside(count: int, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    """Each process is a pool of its own, since a death breaks a whole pool. Its job gets a second try."""
    waiting, tried = deque(jobs), set[Job]()
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Answer], tuple[Job, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pool = idle.pop() if idle else _process()
                try:
                    future = pool.submit(work, waiting[0])
                except BrokenExecutor:  # it died while idle
                    pool.shutdown()
                else:
                    busy[future] = waiting.popleft(), pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                job, pool = busy.pop(future)
                if not isinstance(error := future.exception(), BrokenExecutor):
                    idle.append(pool)
                    yield job, future.result() if error is None else crash(error)
                    continue
                pool.shutdown()
                if job in tried:
                    yield job, _DIED
                else:
                    tried.add(job)
                    waiting.append(job)
    finally:
        for pool in (*idle, *(pool for _, pool in busy.values())):
            pool.shutdown(cancel_futures=True)


def _process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_finish_despite_ctrl_c)


def _finish_despite_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "labhx[cluster]"') from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except OSError:
        raise InputError(
            f"No Dask scheduler answers at {address} within {_PATIENCE} s. Check the address, and that it runs."
        ) from None
    except (ValueError, TypeError) as error:
        raise InputError(f'"{address}" cannot be used ({error}). Write it like tcp://127.0.0.1:8786.') from None


def _on_cluster(client: Any, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    """The scheduler itself hands a dead worker's jobs to the others."""
    from distributed import KilledWorker, as_completed

    futures = {client.submit(work, job, pure=False): job for job in jobs}
    for future in as_completed(list(futures), loop=client.loop):
        try:
            answer = future.result()
        except KilledWorker:
            answer = _DIED
        except Exception as error:
            answer = crash(error)
        job = futures.pop(future)
        future.release()  # or it would be done again if its worker died later
        yield job, answer
