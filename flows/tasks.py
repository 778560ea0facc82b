"""The job's steps as Prefect tasks, and the task runners that spread its hotels and days."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, TypeVar, cast

from prefect import Task, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from hotelrm.errors import HotelrmError, InputError
from hotelrm.nightly.job import Job, is_outside
from hotelrm.nightly.outcome import EXPECTED, Outcome
from hotelrm.nightly.pool import Engine, Submit, attempt, local_workers, processes
from hotelrm.nightly.summary import Summary
from hotelrm.settings.config import Config

_Result = TypeVar("_Result")
_Run = Callable[[Job], Outcome]

RETRY_SECONDS = [1.0, 5.0]
# Prefect's default would hash every frame to make a cache key.
_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_DASK_WORKERS = 500


def _may_pass(task: object, task_run: object, state: State[Any]) -> bool:
    if isinstance(state.data, _JobFailedError):
        return state.data.args[0].error is OSError
    return isinstance(state.data, OSError)


_RETRIED: dict[str, Any] = {
    **_PLAIN,
    "retries": len(RETRY_SECONDS),
    "retry_delay_seconds": RETRY_SECONDS,
    "retry_condition_fn": _may_pass,
}


def prefect_engine(config: Config, jobs: int) -> Engine:
    """Local processes, or the Dask cluster that the config names.

    A lone job has a task run for each step. In a batch those would cost as much as the plans, so
    each job is one task run, and is tried again as a whole.
    """
    run = _step_by_step if jobs == 1 else attempt
    here = partial(_run_here, run)
    if config.dask_address:
        pool = partial(_on_dask, config.dask_address, run)
        return Engine(_call, here, pool, config.workers or _DASK_WORKERS, remote=True)
    return Engine(_call, here, _on_processes, local_workers(config.workers))


def conclude(summary: Summary, key: str) -> None:
    """Record the summary as an artifact, print it, and fail the flow if any job failed."""
    lines = f"{summary.text}\n{summary.error() or ''}".strip().splitlines()
    # Indented, so that users' labels are never read as Markdown.
    create_markdown_artifact("\n".join(f"    {line}" for line in lines), key=key)
    summary.finish()


def _call(step: Callable[..., _Result], /, *arguments: object) -> _Result:
    # Quoted, or Prefect would walk through every value in search of futures.
    return cast(_Result, _as_task(step)(*map(quote, arguments)))


@cache
def _as_task(step: Callable[..., Any]) -> Task[..., Any]:
    return Task(step, **(_RETRIED if is_outside(step) else _PLAIN))


def _step_by_step(job: Job) -> Outcome:
    outcome = attempt(job, _call)
    # The step that failed has had its retries.
    return replace(outcome, error=HotelrmError) if outcome.error is OSError else outcome


class _JobFailedError(HotelrmError):
    """Fails a job's task run, and carries its outcome back from the worker."""

    def __str__(self) -> str:
        return str(self.args[0].lines[0])


class _Parcel:
    """Carries a job unopened: Prefect and Dask take dataclasses apart, and Dask quotes too."""

    def __init__(self, run: _Run, job: Job) -> None:
        self.run, self.job = run, job


@task(name="hotel-day", task_run_name="{parcel.job.hotel.id} {parcel.job.as_of}", **_RETRIED)
def _hotel_day(parcel: _Parcel) -> Outcome:
    outcome = parcel.run(parcel.job)
    if outcome.state == "failed":
        raise _JobFailedError(outcome)
    return outcome


def _outcome(result: Callable[[], Outcome]) -> Outcome:
    try:
        return result()
    except _JobFailedError as failed:
        return cast(Outcome, failed.args[0])


def _run_here(run: _Run, job: Job) -> Outcome:
    return _outcome(lambda: _hotel_day(_Parcel(run, job)))


@dataclass(frozen=True)
class _Pending:
    future: PrefectFuture[Outcome]

    def add_done_callback(self, fn: Callable[[Any], None], /) -> None:
        self.future.add_done_callback(fn)

    def result(self) -> Outcome:
        return _outcome(self.future.result)


def _submit(runner: TaskRunner[Any], run: _Run, job: Job) -> _Pending:
    return _Pending(runner.submit(_hotel_day, {"parcel": _Parcel(run, job)}))


@contextmanager
def _on_processes(workers: int) -> Iterator[Submit]:
    # Each task waits here for its worker, which thus needs neither Prefect nor the run's context.
    with processes(workers) as hand_over, ThreadPoolTaskRunner[Any](workers) as runner:
        yield partial(_submit, runner, lambda job: hand_over(job).result())


@contextmanager
def _on_dask(address: str, run: _Run, workers: int) -> Iterator[Submit]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            "dask_address needs an extra: in the clone, pip install '.[dask]'"
        ) from None
    with DaskTaskRunner(address=address) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=600)
        except ValueError:
            raise InputError("write dask_address as tcp://HOST:PORT") from None
        except OSError:
            raise HotelrmError(
                f"no Dask cluster with a worker answers at {address}: start one, or remove "
                "dask_address"
            ) from None
        yield partial(_submit, runner, run)


def _no_traceback_if_expected(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], EXPECTED):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_no_traceback_if_expected)
