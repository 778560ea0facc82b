"""One hotel's day: read, plan, guard, publish, report."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, Protocol, TypeVar
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm import __version__
from hotelrm.bookings.freshness import check_freshness
from hotelrm.bookings.meaning.dates import FIRST_YEAR
from hotelrm.bookings.read import Reading, read_hotel
from hotelrm.errors import InputError
from hotelrm.nightly.guard import check_against_last
from hotelrm.nightly.outcome import Outcome
from hotelrm.nightly.summary import describe
from hotelrm.planning import Plan, control, draw, fit, know, optimise
from hotelrm.publish.parquet import DamagedFileError, empty, encode
from hotelrm.publish.plan_tables import PLAN_TABLES
from hotelrm.publish.run_tables import REJECTS, RUNS, TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel

_Result = TypeVar("_Result")


class Call(Protocol):
    """Runs one step: directly, or as a Prefect task."""

    def __call__(self, step: Callable[..., _Result], /, *arguments: object) -> _Result: ...


def call_directly(step: Callable[..., _Result], /, *arguments: object) -> _Result:
    """Run a step with nothing around it."""
    return step(*arguments)


@dataclass(frozen=True)
class Job:
    """All that a worker needs, so that it needs no config file."""

    hotel: Hotel
    output: str
    as_of: date
    force: bool = False
    reading: Reading | None = None  # a backfill reads once for all its days

    @property
    def is_backfill(self) -> bool:
        return self.reading is not None


def business_day(hotel: Hotel, moment: datetime) -> date:
    """The hotel's last closed day at ``moment``: the day before the one on its own calendar."""
    return moment.astimezone(ZoneInfo(hotel.timezone)).date() - timedelta(days=1)


def run_day(job: Job, call: Call = call_directly) -> Outcome:
    """Do the job. A failure raises, and leaves the last plan in place."""
    hotel = job.hotel
    call(repair, job)
    start = time.perf_counter()
    reading = job.reading or call(read, hotel)
    read_seconds = time.perf_counter() - start
    warnings = (*reading.warnings, *check_day(reading, hotel, job.as_of))
    known = call(know, reading.bookings, hotel, job.as_of)
    if job.is_backfill and not job.force and _is_done(job, known.run_id):
        return Outcome(hotel.id, job.as_of, "skipped", ("already done",))
    forecast = call(fit, known)
    scenarios = call(draw, forecast)
    solved = call(optimise, forecast, scenarios)
    plan = call(control, forecast, scenarios, solved)
    warnings += plan.warnings
    call(publish, job, plan, reading, _run_row(job, plan, reading, warnings, read_seconds))
    outcome = Outcome(hotel.id, job.as_of, "published", describe(plan), warnings)
    return outcome if job.is_backfill else with_report(outcome, job.output, call)


def check_day(reading: Reading, hotel: Hotel, as_of: date) -> list[str]:
    """Refuse a day that the export cannot speak for; return the warnings."""
    if as_of.year < FIRST_YEAR:
        raise InputError(f"as_of {as_of} is before {FIRST_YEAR}: check the year")
    # A mistyped year would stay under latest/ until that year came.
    today = datetime.now(ZoneInfo(hotel.timezone)).date()
    if as_of > today and not (reading.bookings["booked_on"] > today).any():
        raise InputError(f"as_of {as_of} is in the future: give a day that has closed")
    return check_freshness(reading.bookings, hotel, as_of)


def with_report(outcome: Outcome, output: str, call: Call) -> Outcome:
    """Write the hotel's report. The plan is out already, so a failure here is only a warning."""
    try:
        return replace(outcome, report=call(report, output, outcome.hotel))
    except Exception as error:
        warning = f"the report was not written ({type(error).__name__}: {error})"
        return replace(outcome, warnings=(*outcome.warnings, warning))


def oldest_kept(hotel: Hotel, newest: date) -> date:
    """The first day of history that ``retain_days`` keeps."""
    if hotel.retain_days is None:
        return date.min
    return newest - timedelta(days=hotel.retain_days)


def repair(job: Job) -> None:
    """Finish what a killed run left, even if this run is going to fail or be skipped."""
    Store(job.output).repair(job.hotel.id)


def read(hotel: Hotel) -> Reading:
    """Read the hotel's bookings."""
    reading = read_hotel(hotel)
    _ = reading.fingerprint  # cached here, or each day of a backfill would hash the export again
    return reading


def publish(job: Job, plan: Plan, reading: Reading, run: dict[str, Any]) -> None:
    """Check the plan against the last one, write its tables, and drop expired history."""
    hotel, store = job.hotel, Store(job.output)
    stamp = {name: pl.lit(run[name]) for name in ("hotel", "as_of", "run_id")}
    # The newest day only ever rises, so a day that is older now cannot be the newest later.
    is_old = job.as_of < (store.newest(hotel.id) or job.as_of)
    files = {
        table.name: encode(table, plan.table(table.name))
        for table in PLAN_TABLES
        if table.in_history or not is_old
    }
    files[REJECTS.name] = encode(REJECTS, reading.rejects.with_columns(**stamp))
    files[RUNS.name] = encode(RUNS, pl.DataFrame([run], schema=empty(RUNS).schema))
    try:
        with store.lock(hotel.id):
            if not job.force:
                # A backfill's days come from one export, and end in no fixed order.
                trusted = reading.fingerprint if job.is_backfill else None
                check_against_last(store, hotel, job.as_of, plan.nights, trusted)
            store.publish(hotel.id, job.as_of, files)
            if hotel.retain_days is not None:
                oldest = oldest_kept(hotel, store.newest(hotel.id) or job.as_of)
                store.prune(hotel.id, before=min(oldest, job.as_of))
    except OSError as error:
        raise OSError(
            f"cannot publish to {job.output}: {error}. Mend that, and run again"
        ) from None


def report(output: str, hotel_id: str) -> str:
    """Write the page of the hotel's newest plan."""
    from hotelrm.publish.report import write_report

    store = Store(output)
    with store.lock(hotel_id):
        return write_report(store, hotel_id)


def index(output: str) -> str | None:
    """Write the portfolio's index page, if there are several hotels."""
    from hotelrm.publish.report import write_index

    return write_index(Store(output))


def _is_done(job: Job, run_id: str) -> bool:
    store = Store(job.output)
    try:
        run = store.run(job.hotel.id, job.as_of)
    except DamagedFileError:
        return False
    if run is None or run["run_id"] != run_id:
        return False
    # These decide where the bookings lie and when they are read, and change no table.
    incidental = {"bookings", "query", "schedule", "max_change", "retain_days"}
    old, new = json.loads(run["settings"]), job.hotel.model_dump(mode="json", exclude=incidental)
    return new.items() <= old.items() and store.is_whole(job.hotel.id, job.as_of)


def _run_row(
    job: Job, plan: Plan, reading: Reading, warnings: tuple[str, ...], read_seconds: float
) -> dict[str, Any]:
    seconds = {"read": read_seconds, **plan.seconds}
    return {
        "hotel": job.hotel.id,
        "as_of": job.as_of,
        "run_id": plan.run_id,
        "finished_at": datetime.now(UTC),
        "version": __version__,
        "input_fingerprint": plan.fingerprint,
        "source_fingerprint": reading.fingerprint,
        "settings": job.hotel.model_dump_json(),
        "currency": reading.currency,
        **{f"rows_{name}": count for name, count in reading.counts.items()},
        "solver_status": plan.solution.status,
        "objective": plan.solution.objective,
        "optimality_gap": plan.solution.gap,
        "walk_cost": plan.walk_cost,
        "seconds": json.dumps({step: round(value, 3) for step, value in seconds.items()}),
        "warnings": json.dumps(warnings, ensure_ascii=False),
        "tables": json.dumps([name for name, table in TABLES.items() if table.in_history]),
    }
