"""The job's steps as Prefect tasks, and the task runners that spread its hotels and days."""

import logging
import time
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
from hotelrm.nightly.job import Call, is_outside
from hotelrm.nightly.outcome import EXPECTED, Outcome, failure
from hotelrm.nightly.pool import Engine, Submit, follow_parent, local_workers
from hotelrm.nightly.summary import Summary
from hotelrm.nightly.system import pull, send
from hotelrm.settings.config import Config

_Result = TypeVar("_Result")

RETRY_SECONDS = (1.0, 5.0)
# Prefect's default would hash every frame to make a cache key.
_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_DASK_WORKERS = 500


def prefect_engine(config: Config, jobs: int) -> Engine:
    """Local processes, or the Dask cluster that the config names.

    Recording a step costs about as much as taking it, so only a lone job records them all.
    """
    call = _call if jobs == 1 else _call_briefly
    here, remote = partial(_run_here, call), bool(config.dask_address)
    if config.dask_address:
        pool, workers = (
            partial(_on_dask, config.dask_address, call),
            config.workers or _DASK_WORKERS,
        )
    else:
        pool, workers = partial(_on_processes, call), local_workers(config.workers)
    return Engine(call, here, pool, workers, remote)


def conclude(summary: Summary, key: str) -> None:
    """Record the summary as an artifact, print it, and fail the flow if any job failed."""
    lines = f"{summary.text}\n{summary.error() or ''}".strip().splitlines()
    # Indented, so that users' labels are never read as Markdown.
    create_markdown_artifact("\n".join(f"    {line}" for line in lines), key=key)
    summary.finish()


def _call(step: Callable[..., _Result], /, *arguments: object) -> _Result:
    # Quoted, or Prefect would walk through every value in search of futures.
    return cast(_Result, _as_task(step, RETRY_SECONDS)(*map(quote, arguments)))


def _call_briefly(step: Callable[..., _Result], /, *arguments: object) -> _Result:
    """Make a task only of a step that calls a property system, or has to be tried again."""
    if step in (pull, send):
        return _call(step, *arguments)
    try:
        return step(*arguments)
    except OSError:
        if not is_outside(step):
            raise
    time.sleep(RETRY_SECONDS[0])
    return cast(_Result, _as_task(step, RETRY_SECONDS[1:])(*map(quote, arguments)))


@cache
def _as_task(step: Callable[..., Any], delays: tuple[float, ...]) -> Task[..., Any]:
    if not is_outside(step):
        return Task(step, **_PLAIN)
    return Task(
        step,
        retries=len(delays),
        retry_delay_seconds=list(delays),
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

    def __init__(self, job: day.Job, call: Call) -> None:
        self.job, self.call = job, call


@task(name="hotel-day", task_run_name="{parcel.job.hotel.id} {parcel.job.as_of}", **_PLAIN)
def _hotel_day(parcel: _Parcel) -> Outcome:
    job = parcel.job
    try:
        return day.run_day(job, parcel.call)
    except Exception as error:
        raise _JobFailedError(failure(job.hotel.id, job.as_of, error)) from None


def _outcome(result: Callable[[], Outcome]) -> Outcome:
    try:
        return result()
    except _JobFailedError as failed:
        return cast(Outcome, failed.args[0])


def _run_here(call: Call, job: day.Job) -> Outcome:
    return _outcome(lambda: _hotel_day(_Parcel(job, call)))


@dataclass(frozen=True)
class _Pending:
    future: PrefectFuture[Outcome]

    def add_done_callback(self, fn: Callable[[Any], None], /) -> None:
        self.future.add_done_callback(fn)

    def result(self) -> Outcome:
        return _outcome(self.future.result)


def _submit(runner: TaskRunner[Any], call: Call, job: day.Job) -> _Pending:
    return _Pending(runner.submit(_hotel_day, {"parcel": _Parcel(job, call)}))


@contextmanager
def _on_processes(call: Call, workers: int) -> Iterator[Submit]:
    with ProcessPoolTaskRunner(workers, initializer=follow_parent) as runner:
        yield partial(_submit, runner, call)


@contextmanager
def _on_dask(address: str, call: Call, workers: int) -> Iterator[Submit]:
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
        yield partial(_submit, runner, call)


def _no_traceback_if_expected(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], EXPECTED):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_no_traceback_if_expected)
