"""The job's steps as Prefect tasks, and the task runners that spread its hotels and days."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar, cast

from prefect import Task, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import PrefectFuture
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from prefect.utilities.annotations import quote

from hotelrm.errors import HotelrmError, InputError
from hotelrm.nightly import day
from hotelrm.nightly.job import is_outside
from hotelrm.nightly.outcome import EXPECTED, Outcome, failure
from hotelrm.nightly.pool import Engine, Submit, follow_parent, local_workers
from hotelrm.nightly.summary import Summary
from hotelrm.settings.config import Config

_Result = TypeVar("_Result")

RETRY_SECONDS = [1.0, 5.0]
# Prefect's default would hash every frame to make a cache key.
_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_DASK_WORKERS = 500


def prefect_engine(config: Config) -> Engine:
    """Local processes, or the Dask cluster that the config names."""
    if config.dask_address:
        pool = partial(_on_dask, config.dask_address)
        return Engine(_call, _run_here, pool, config.workers or _DASK_WORKERS, remote=True)
    return Engine(_call, _run_here, _on_processes, local_workers(config.workers))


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
    if not is_outside(step):
        return Task(step, **_PLAIN)
    return Task(
        step,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=_may_pass,
        **_PLAIN,
    )


def _may_pass(task: object, task_run: object, state: State[Any]) -> bool:
    return isinstance(state.data, OSError)


class _JobFailedError(HotelrmError):
    """Fails a job's task run, and carries its outcome back from the worker."""

    def __str__(self) -> str:
        return str(self.args[0].lines[0])


class _Parcel:
    """Carries a job unopened: Prefect and Dask take dataclasses apart, and Dask quotes too."""

    def __init__(self, job: day.Job) -> None:
        self.job = job


@task(name="hotel-day", task_run_name="{parcel.job.hotel.id} {parcel.job.as_of}", **_PLAIN)
def _hotel_day(parcel: _Parcel) -> Outcome:
    job = parcel.job
    try:
        return day.run_day(job, _call)
    except Exception as error:
        raise _JobFailedError(failure(job.hotel.id, job.as_of, error)) from None


def _outcome(result: Callable[[], Outcome]) -> Outcome:
    try:
        return result()
    except _JobFailedError as failed:
        return cast(Outcome, failed.args[0])


def _run_here(job: day.Job) -> Outcome:
    return _outcome(lambda: _hotel_day(_Parcel(job)))


@dataclass(frozen=True)
class _Pending:
    future: PrefectFuture[Outcome]

    def add_done_callback(self, fn: Callable[[Any], None], /) -> None:
        self.future.add_done_callback(fn)

    def result(self) -> Outcome:
        return _outcome(self.future.result)


def _submit(runner: TaskRunner[Any], job: day.Job) -> _Pending:
    return _Pending(runner.submit(_hotel_day, {"parcel": _Parcel(job)}))


@contextmanager
def _on_processes(workers: int) -> Iterator[Submit]:
    with ProcessPoolTaskRunner(workers, initializer=follow_parent) as runner:
        yield partial(_submit, runner)


@contextmanager
def _on_dask(address: str, workers: int) -> Iterator[Submit]:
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
        yield partial(_submit, runner)


def _no_traceback_if_expected(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], EXPECTED):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_no_traceback_if_expected)
