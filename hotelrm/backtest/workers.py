"""Run long jobs in processes of one thread each, counting their steps as they go."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import count
from typing import Any

from hotelrm.errors import HotelrmError
from hotelrm.nightly.pool import follow_parent, thread_limit

# A job is picklable, and takes the keyword `advance`, which it calls after each step.
Job = Callable[..., Any]

_shared: dict[str, Any] = {}


def run_jobs(
    jobs: Sequence[Job],
    workers: int,
    report: Callable[[int], None],
    finished: Callable[[int, Any], None] = lambda job, result: None,
) -> list[Any]:
    """The jobs' results, in order.

    ``report`` is told how many steps are done in all, and ``finished`` of each result as it comes.
    """
    if min(workers, len(jobs)) <= 1:
        done, results = count(1), []
        for number, job in enumerate(jobs):
            results.append(job(advance=lambda: report(next(done))))
            finished(number, results[-1])
        return results
    context = multiprocessing.get_context("spawn")  # Polars' thread pool does not survive a fork
    steps, stop = context.Value("q", 0), context.Event()
    with ProcessPoolExecutor(min(workers, len(jobs)), context, _start, (steps, stop)) as pool:
        try:
            with thread_limit(1):  # submitting starts the processes
                futures = [pool.submit(job, advance=_advance) for job in jobs]
            pending = set(futures)
            while pending:
                ended, pending = wait(pending, timeout=0.25, return_when=FIRST_EXCEPTION)
                for future in ended:
                    finished(futures.index(future), future.result())
                report(steps.value)
        except BrokenProcessPool:
            raise HotelrmError("a worker died, perhaps short of memory: lower --workers") from None
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _start(steps: object, stop: object) -> None:
    follow_parent()
    _shared.update(steps=steps, stop=stop)


def _advance() -> None:
    if _shared["stop"].is_set():
        raise HotelrmError("stopped")
    with _shared["steps"].get_lock():
        _shared["steps"].value += 1
