"""One hotel's day: pull, read, plan, guard, publish, send, report."""

import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from hotelrm.bookings.freshness import check_freshness
from hotelrm.bookings.meaning.dates import FIRST_YEAR
from hotelrm.bookings.occupancy import capacity_warnings
from hotelrm.bookings.read import Reading, read_hotel
from hotelrm.errors import InputError
from hotelrm.nightly.business import recall_blocks
from hotelrm.nightly.ending import note_ending
from hotelrm.nightly.guard import check_plan
from hotelrm.nightly.inputs import Inputs, known_from, read_inputs, with_advice
from hotelrm.nightly.job import Call, Job, call_directly, outside
from hotelrm.nightly.outcome import Outcome, failure
from hotelrm.nightly.record import is_published, run_row
from hotelrm.nightly.summary import describe
from hotelrm.nightly.system import await_copy, pull, recall, unbounded_prices, with_send
from hotelrm.planning import Known, Plan, control, draw, fit, optimise
from hotelrm.publish.parquet import empty, encode
from hotelrm.publish.plan_tables import PLAN_TABLES, SCENARIOS
from hotelrm.publish.restriction_table import RESTRICTIONS
from hotelrm.publish.restrictions import steady_restrictions
from hotelrm.publish.run_tables import REJECTS, RUNS, TABLES
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel

__all__ = ["Job", "business_day", "check_day", "run_day"]


def business_day(hotel: Hotel, moment: datetime) -> date:
    """The hotel's last closed day at ``moment``: the day before the one on its own calendar."""
    return moment.astimezone(ZoneInfo(hotel.timezone)).date() - timedelta(days=1)


def run_day(job: Job, call: Call = call_directly) -> Outcome:
    """Do the job. A failure before the plan is out raises, and leaves the last plan in place."""
    if job.is_overtaken and not call(await_copy, job):
        reason = "a later night is due, and only that one pulls; `hotelrm backfill` makes this one"
        return Outcome(job.hotel.id, job.as_of, "skipped", (reason,))
    try:
        published = plan_day(job, call)
    except Exception as error:
        note_ending(job, failure(job.hotel.id, job.as_of, error))
        raise
    if job.is_backfill:
        return published
    outcome = with_send(published, job, call)
    note_ending(job, outcome, unsent=outcome.faults[len(published.faults) :])
    return with_report(outcome, job, call)


def plan_day(job: Job, call: Call) -> Outcome:
    """The steps up to the publication."""
    hotel = job.hotel
    start = time.perf_counter()
    if job.reading:
        reading, inputs = job.reading, job.inputs or read_inputs(hotel)
    else:
        reading, inputs = gather(job, call)
    if hotel.system:
        reading = call(recall, job, reading)
    if hotel.pricing or inputs.business.blocks is not None:
        inputs = call(look_back, job, inputs)
    read_seconds = time.perf_counter() - start
    warnings = (*reading.warnings, *inputs.warnings, *check_day(reading, hotel, job.as_of))
    known = call(know, reading.bookings, job, inputs)
    if job.is_backfill and not job.force and _is_done(job, known):
        return Outcome(hotel.id, job.as_of, "skipped", ("already done",))
    forecast = call(fit, known)
    scenarios = call(draw, forecast)
    solved = call(optimise, forecast, scenarios)
    plan = call(control, forecast, scenarios, solved)
    warnings += plan.warnings + unbounded_prices(hotel)
    return call(publish, job, plan, reading, inputs, warnings, read_seconds)


def know(bookings: pl.DataFrame, job: Job, inputs: Inputs) -> Known:
    """Take the input as it stood on the job's day."""
    return known_from(bookings, job.hotel, job.as_of, inputs)


def gather(job: Job, call: Call, for_backfill: bool = False) -> tuple[Reading, Inputs]:
    """The steps that come before any plan. A backfill takes them once for all its days."""
    call(repair, job)
    warnings = call(pull, job, for_backfill) if job.hotel.system else ()
    reading, inputs = call(read, job)
    if warnings:
        reading = replace(reading, warnings=(*warnings, *reading.warnings))
    return reading, inputs


def check_day(reading: Reading, hotel: Hotel, as_of: date) -> list[str]:
    """Refuse a day that the export cannot speak for; return the warnings."""
    if as_of.year < FIRST_YEAR:
        raise InputError(f"as_of {as_of} is before {FIRST_YEAR}: check the year")
    # A mistyped year would stay under latest/ until that year came.
    today = datetime.now(ZoneInfo(hotel.timezone)).date()
    if as_of > today and not (reading.bookings["booked_on"] > today).any():
        raise InputError(f"as_of {as_of} is in the future: give a day that has closed")
    stale = check_freshness(reading.bookings, hotel, as_of)
    return stale + capacity_warnings(reading.bookings, hotel.rooms, as_of)


def with_report(outcome: Outcome, job: Job, call: Call) -> Outcome:
    """Write the hotel's report. The plan is out already, so a failure here is only a warning."""
    try:
        return replace(outcome, report=call(report, job))
    except Exception as error:
        warning = f"the report was not written ({type(error).__name__}: {error})"
        return replace(outcome, warnings=(*outcome.warnings, warning))


def oldest_kept(hotel: Hotel, newest: date) -> date:
    """The first day of history that ``retain_days`` keeps."""
    if hotel.retain_days is None:
        return date.min
    return newest - timedelta(days=hotel.retain_days)


@outside
def repair(job: Job) -> None:
    """Finish what an earlier run left, even if this run is going to fail or be skipped."""
    Store(job.output).repair(job.hotel.id)


@outside
def read(job: Job) -> tuple[Reading, Inputs]:
    """Read the hotel's bookings, and its other files."""
    reading = read_hotel(job.hotel)
    _ = reading.fingerprint  # cached here, or each day of a backfill would hash the export again
    return reading, read_inputs(job.hotel)


@outside
def look_back(job: Job, inputs: Inputs) -> Inputs:
    """Add what the output remembers of earlier days: their blocks, and the prices advised."""
    hotel, as_of = job.hotel, job.as_of
    # A missed night's list of blocks is a later day's, so it is not kept as its own.
    is_past = job.is_backfill or job.is_overtaken
    business = recall_blocks(hotel, job.output, as_of, inputs.business, is_past)
    inputs = replace(inputs, business=business)
    return with_advice(inputs, Store(job.output), hotel, as_of, job.is_backfill)


@outside
def publish(
    job: Job,
    plan: Plan,
    reading: Reading,
    inputs: Inputs,
    warnings: tuple[str, ...],
    read_seconds: float,
) -> Outcome:
    """Check the plan against the last one, write its tables, and drop expired history."""
    hotel, store = job.hotel, Store(job.output)
    names = {"hotel": hotel.id, "run_id": plan.run_id}
    stamp = {key: pl.lit(name, pl.Enum([name])) for key, name in names.items()}
    stamp["as_of"] = pl.lit(job.as_of)
    # The newest day only ever rises, so a day that is older now cannot be the newest later.
    is_old = job.as_of < (store.newest(hotel.id) or job.as_of)
    # Nobody posted a backfill's restrictions, so there are none to keep steady.
    tables = {} if job.is_backfill else {RESTRICTIONS.name: steady_restrictions(plan, store)}
    for table in PLAN_TABLES:
        if table is not SCENARIOS and table.name not in tables:
            tables[table.name] = plan.table(table.name)
    files = {name: encode(TABLES[name], frame) for name, frame in tables.items()}
    if not is_old:
        parts = plan.scenario_parts()
        files[SCENARIOS.name] = encode(SCENARIOS, (part.with_columns(**stamp) for part in parts))
    files[REJECTS.name] = encode(REJECTS, reading.rejects.with_columns(**stamp))
    try:
        with store.lock(hotel.id):
            if not job.force:
                # A backfill's days come from one export, and end in no fixed order.
                trusted = reading.fingerprint if job.is_backfill else None
                # The loss of a pulled log of prices is the system's check to find.
                posted = inputs.posted.frame if hotel.posted else None
                check_plan(store, hotel, plan.known, tables, posted, trusted)
            row = run_row(hotel, plan, reading, warnings, read_seconds, job.is_backfill)
            files[RUNS.name] = encode(RUNS, pl.DataFrame([row], schema=empty(RUNS).schema))
            held = store.publish(hotel.id, job.as_of, files)
            if hotel.retain_days is not None:
                oldest = oldest_kept(hotel, store.newest(hotel.id) or job.as_of)
                store.prune(hotel.id, before=min(oldest, job.as_of))
    except OSError as error:
        raise OSError(
            f"cannot publish to {job.output}: {error}. Mend that, and run again"
        ) from None
    faults = tuple(
        f"{Path(job.output, path)} still has an earlier one: it is open in another program, or is "
        "protected. Close it there, and the next run mends it"
        for path in held
    )
    return Outcome(hotel.id, job.as_of, "published", describe(plan), warnings, faults=faults)


@outside
def report(job: Job) -> str:
    """Write the page of the hotel's newest plan."""
    from hotelrm.publish.report import write_report

    store = Store(job.output)
    with store.lock(job.hotel.id):
        return write_report(store, job.hotel.id)


@outside
def index(job: Job) -> str | None:
    """Write the portfolio's index page, if there are several hotels."""
    from hotelrm.publish.report import write_index

    return write_index(Store(job.output))


@outside
def _is_done(job: Job, known: Known) -> bool:
    return is_published(Store(job.output), job.hotel, known)
