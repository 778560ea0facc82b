"""Count the steps of long jobs as they run in the pool of workers."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import count
from typing import Any

from hotelrm.errors import HotelrmError
from hotelrm.nightly.pool import SPAWN, local_workers, worker_pool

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
    workers = min(local_workers(workers), len(jobs))
    if workers <= 1:
        done, results = count(1), []
        for number, job in enumerate(jobs):
            results.append(job(advance=lambda: report(next(done))))
            finished(number, results[-1])
        return results
    steps, stop = SPAWN.Value("q", 0), SPAWN.Event()
    with worker_pool(workers, partial(_share, steps, stop)) as pool:
        try:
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
    return [future.result() for future in futures]


def _share(steps: object, stop: object) -> None:
    _shared.update(steps=steps, stop=stop)


def _advance() -> None:
    if _shared["stop"].is_set():
        raise HotelrmError("stopped")
    with _shared["steps"].get_lock():
        _shared["steps"].value += 1
