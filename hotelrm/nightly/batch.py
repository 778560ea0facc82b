"""The nightly run of a portfolio, and the backfill of its past days."""

import sys
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from hotelrm.nightly.day import business_day, gather, index, oldest_kept, with_report
from hotelrm.nightly.ending import note_ending
from hotelrm.nightly.job import Job
from hotelrm.nightly.outcome import Outcome, failure
from hotelrm.nightly.pool import Engine, fan_out
from hotelrm.nightly.progress import progress
from hotelrm.nightly.summary import Summary, of_backfill, of_night
from hotelrm.nightly.system import is_overtaken
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.waiting import within

_OPEN_SECONDS = 300.0


def run_night(
    hotels: Sequence[Hotel],
    output: str,
    engine: Engine,
    *,
    moment: datetime,
    as_of: date | None = None,
    force: bool = False,
) -> Summary:
    """Plan each hotel as of ``as_of``, or else of its last day that had closed at ``moment``."""
    _open(output)  # one refusal of a bad output, not one for each hotel
    jobs = [
        Job(
            hotel,
            output,
            as_of or business_day(hotel, moment),
            force,
            is_overtaken=as_of is None and is_overtaken(hotel, moment),
        )
        for hotel in hotels
    ]
    outcomes = {}
    with progress(len(jobs)) as advance:
        for outcome in fan_out(jobs, engine):
            outcomes[outcome.hotel] = outcome
            advance(outcome)
    ordered = [outcomes[hotel.id] for hotel in hotels]
    for job, outcome in zip(jobs, ordered, strict=True):
        if outcome.state == "failed":  # a worker that died has recorded nothing
            note_ending(job, outcome)
    return of_night(ordered, output, _index(jobs, engine, ordered))


def run_backfill(
    hotels: Sequence[Hotel], output: str, engine: Engine, days: Sequence[date], force: bool
) -> Summary:
    """Plan each hotel as of each of ``days``, reading its bookings once."""
    store, last = _open(output), max(days)
    whole = {hotel.id: Job(hotel, output, last, force) for hotel in hotels}
    outcomes: list[Outcome] = []

    def record(outcome: Outcome, count: int = 1) -> None:
        outcomes.append(outcome)
        advance(outcome, count)

    def jobs() -> Iterator[Job]:
        for hotel in hotels:
            try:
                reading, inputs = gather(whole[hotel.id], engine.call, for_backfill=True)
                oldest = oldest_kept(hotel, max(store.newest(hotel.id) or last, last))
            except Exception as error:
                record(failure(hotel.id, None, error), len(days))
                continue
            for day in days:
                if day < oldest:
                    record(Outcome(hotel.id, day, "skipped", ("older than retain_days",)))
                else:
                    yield Job(hotel, output, day, force, reading, inputs)

    with progress(len(hotels) * len(days)) as advance:
        for outcome in fan_out(jobs(), engine):
            record(outcome)
    outcomes.sort(key=lambda outcome: (outcome.hotel, outcome.as_of or date.min))
    newest = {o.hotel: at for at, o in enumerate(outcomes) if o.state == "published"}
    for hotel_id, at in newest.items():
        outcomes[at] = with_report(outcomes[at], whole[hotel_id], engine.call)
    return of_backfill(outcomes, output, _index(list(whole.values()), engine, outcomes))


def _open(output: str) -> Store:
    message = f"{output} did not answer in {_OPEN_SECONDS:g} s: check its disk or share"
    return within(_OPEN_SECONDS, lambda: Store(output), message)


def _index(jobs: Sequence[Job], engine: Engine, outcomes: Sequence[Outcome]) -> str | None:
    """Write the index, which also shows the hotels that failed. Name it if it has a new plan."""
    has_news = any(outcome.report for outcome in outcomes)
    if not has_news and all(outcome.state != "failed" for outcome in outcomes):
        return None
    job = max(jobs, key=lambda job: job.hotel.timeout_seconds)
    try:
        # After nothing but failures the output may be at fault, and is not worth a retry.
        page = engine.call(index, job) if has_news else index(job)
    except Exception as error:
        if has_news:
            cause = f"{type(error).__name__}: {error}"
            print(f"warning: the index was not written ({cause})", file=sys.stderr)
        return None
    return page if has_news else None
