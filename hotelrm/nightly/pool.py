"""Spread jobs over workers, so that no job's failure or death stops another."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, Protocol

from hotelrm.errors import HotelrmError
from hotelrm.nightly.day import run_day
from hotelrm.nightly.job import Call, Job, call_directly
from hotelrm.nightly.outcome import Outcome, failure

SPAWN = multiprocessing.get_context("spawn")  # Polars' threads do not survive a fork
_THREADS = ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Pending(Protocol):
    """A job under way."""

    def add_done_callback(self, fn: Callable[[Any], None], /) -> None: ...

    def result(self) -> Outcome:
        """The job's outcome. Raises only if its worker died."""


Submit = Callable[[Job], Pending]
_Lost = tuple[Job, Exception]


@dataclass(frozen=True)
class Engine:
    """Where steps and jobs run."""

    call: Call
    run_here: Callable[[Job], Outcome]
    open_pool: Callable[[int], AbstractContextManager[Submit]]
    workers: int
    remote: bool = False


def direct_engine(workers: int | None) -> Engine:
    """Local processes, with no Prefect."""
    return Engine(call_directly, attempt, processes, local_workers(workers))


def local_workers(wanted: int | None) -> int:
    """How many processes to start. Windows cannot wait on more than 61."""
    return min(wanted or cores(), 61 if sys.platform == "win32" else sys.maxsize)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fan_out(jobs: Iterable[Job], engine: Engine) -> Iterator[Outcome]:
    """Each job's outcome as it ends. Jobs are drawn as needed, since each may hold bookings."""
    waiting = iter(jobs)
    while first := list(islice(waiting, max(engine.workers, 2))):
        if not engine.remote and (len(first) == 1 or engine.workers == 1):
            yield from map(engine.run_here, first)  # a process costs more to start than it saves
            continue
        waiting = chain(first, waiting)
        lost: list[_Lost] = []
        yield from _until_a_death(waiting, engine, min(len(first), engine.workers), lost)
        # A death breaks the whole pool. Run each of its jobs alone, to find the one to blame.
        for job, _ in lost:
            again: list[_Lost] = []
            yield from _until_a_death(iter([job]), engine, 1, again)
            for _, cause in again:
                error = HotelrmError(
                    f"its worker died twice ({type(cause).__name__}): check that workers have "
                    "memory enough, and this version of hotelrm"
                )
                yield failure(job.hotel.id, job.as_of, error)


@contextmanager
def worker_pool(workers: int, start: Callable[[], None] | None = None) -> Iterator[Executor]:
    """Local processes that share the cores. Each calls ``start`` first."""
    with _thread_limit(max(1, cores() // workers)):
        pool = ProcessPoolExecutor(workers, SPAWN, _begin, (start,))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _begin(start: Callable[[], None] | None) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when that parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if start:
        start()


@contextmanager
def _thread_limit(threads: int) -> Iterator[None]:
    """Cap the threads of processes started meanwhile, each of which would take every core."""
    added = [name for name in _THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, str(threads)))
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _until_a_death(
    waiting: Iterator[Job], engine: Engine, workers: int, lost: list[_Lost]
) -> Iterator[Outcome]:
    ended: SimpleQueue[tuple[Job, Pending]] = SimpleQueue()
    under_way = 0

    def start(job: Job) -> None:
        with _ctrl_c_postponed():
            pending = submit(job)
        pending.add_done_callback(lambda _: ended.put((job, pending)))

    with engine.open_pool(workers) as submit, _ctrl_c_acknowledged():
        while True:
            while not lost and under_way < 2 * workers and (job := next(waiting, None)):
                try:
                    start(job)
                    under_way += 1
                except BrokenExecutor as error:
                    lost.append((job, error))
            if not under_way:
                return
            job, pending = ended.get()
            under_way -= 1
            try:
                outcome = pending.result()
            except Exception as error:
                lost.append((job, error))
            else:
                yield outcome


@contextmanager
def _ctrl_c_postponed() -> Iterator[None]:
    """Hold Ctrl-C until the block ends, and keep it from the workers that start meanwhile.

    A worker would print a traceback if it got one before ``_begin``, and Pydantic turns
    one that interrupts a submission into an error of its own.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # children inherit it
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if caught:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def _ctrl_c_acknowledged() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Stopping. The jobs under way finish first.", file=sys.stderr, flush=True)
        raise


def attempt(job: Job, call: Call = call_directly) -> Outcome:
    """Do the job, and turn a failure into its outcome."""
    try:
        return run_day(job, call)
    except Exception as error:
        return failure(job.hotel.id, job.as_of, error)


@contextmanager
def processes(workers: int) -> Iterator[Submit]:
    """A pool of local workers."""
    with worker_pool(workers) as pool:
        yield lambda job: pool.submit(attempt, job)
