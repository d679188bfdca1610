"""Where jobs run: in this process, in several others, or on a Dask cluster."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial

from labhx.commands.archives.cluster import cluster
from labhx.commands.archives.job import DIED, Answer, Job, Runner, crash, work

_TIME_TO_STOP = 2.0
"""Seconds for a worker to undo what it has half written."""


@contextmanager
def runner(jobs: int, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is None:
        yield _in_this_process if jobs == 1 else partial(_in_processes, jobs)
    else:
        with cluster(scheduler) as run:
            yield run


def _in_this_process(jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    for job in jobs:
        try:
            answer = work(job)
        except Exception as error:
            if os.environ.get("LABHX_DEBUG"):
                raise
            answer = crash(error)
        yield job, answer


def _in_processes(count: int, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer]]:
    """Each process is a pool of its own, since a death breaks a whole pool. Its job gets a second try."""
    waiting, tried = deque(jobs), set[Job]()
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Answer], tuple[Job, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pool = idle.pop() if idle else _process()
                try:
                    with _ctrl_c_held():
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
                    yield job, DIED
                else:
                    tried.add(job)
                    waiting.append(job)
    finally:
        for pool in (*idle, *(pool for _, pool in busy.values())):
            pool.shutdown(cancel_futures=True)


def _process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_prepare_worker)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process started meanwhile inherits the hold, so Ctrl-C does not break its imports. Windows has no such hold."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _prepare_worker() -> None:
    """A worker finishes its job despite Ctrl-C, but does not outlive its parent, however that ends."""
    orphaned = threading.Event()

    def give_up_if_orphaned(*_: object) -> None:
        if orphaned.is_set():
            raise KeyboardInterrupt  # Results that are half written are removed as this unwinds.

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            orphaned.set()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # nobody is left to read a traceback
            _thread.interrupt_main()
            time.sleep(_TIME_TO_STOP)
            os._exit(1)

    signal.signal(signal.SIGINT, give_up_if_orphaned)
    threading.Thread(target=follow_parent, name="labhx parent", daemon=True).start()
