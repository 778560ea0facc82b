"""The steps of a day that deal with the hotel's property system."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from hotelrm.bookings.read import Reading
from hotelrm.nightly.job import Call, Job, outside
from hotelrm.nightly.outcome import Outcome, failure
from hotelrm.publish.store import Store
from hotelrm.settings.hotel import Hotel
from hotelrm.systems import clock

_PULLING_SHARE = 0.8  # of timeout_seconds, after which a long pull pauses until the next night
_START_SECONDS = 60  # by which runs that start together have reached their pull


@outside
def pull(job: Job, for_backfill: bool) -> tuple[str, ...]:
    """Bring the local copy up to date, and return the warnings. A backfill takes it as it is."""
    from hotelrm.systems import pull as pulling
    from hotelrm.systems.memory import check_state
    from hotelrm.systems.progress import pull_progress

    warnings = check_state(job.hotel, job.output)
    if job.is_overtaken or (for_backfill and pulling.has_copy(job.hotel)):
        return ()
    until = clock.now() + timedelta(seconds=_PULLING_SHARE * job.hotel.timeout_seconds)
    with pull_progress(job.hotel.id, bar=False) as progress:
        return warnings + pulling.pull(job.hotel, progress=progress, until=until).warnings


def is_overtaken(hotel: Hotel, due: datetime) -> bool:
    """Whether the run after the one that was ``due`` then is due by now."""
    is_daily = set(hotel.schedule.split()[2:]) == {"*"}
    period = timedelta(days=1 if is_daily else 7) - timedelta(hours=1)  # clocks change
    return hotel.system is not None and clock.now() - due >= period


@outside
def await_copy(job: Job) -> bool:
    """Give the newest night time to pull, and say whether the copy reaches past the job's day."""
    from hotelrm.systems.copy import Copy

    copy = Copy(job.hotel)

    def is_ready() -> bool:
        return (copy.state().pulled_on or date.min) > job.as_of

    for _ in range(_START_SECONDS):
        if is_ready():
            return True
        clock.sleep(1)
    with suppress(TimeoutError), copy.lock():
        pass
    return is_ready()


@outside
def recall(job: Job, reading: Reading) -> Reading:
    """The reading, with each booking in the version that was known on the job's day."""
    from hotelrm.systems.pull import read_as_of

    then = read_as_of(job.hotel, job.as_of, exactly=job.is_backfill)
    if then is None:
        return reading
    recalled = replace(reading, bookings=then.bookings)
    vars(recalled)["fingerprint"] = reading.fingerprint  # all the days come from one source
    return recalled


def with_send(outcome: Outcome, job: Job, call: Call) -> Outcome:
    """Send what the ``send`` setting names. The plan is out already, whatever happens here."""
    if job.is_backfill or not (job.hotel.system and job.hotel.system.send):
        return outcome
    try:
        return call(send, job, outcome)
    except Exception as error:
        fault = f"the plan was not sent: {failure(job.hotel.id, job.as_of, error).lines[0]}"
        return replace(outcome, faults=(*outcome.faults, fault))


def unbounded_prices(hotel: Hotel) -> tuple[str, ...]:
    """A warning where prices go out by themselves with no bounds but shares of other prices."""
    if not (hotel.system and hotel.pricing) or "prices" not in hotel.system.send:
        return ()
    lacking = [name for name in ("floor", "ceiling") if getattr(hotel.pricing, name) is None]
    if not lacking or hotel.pricing.ladder:
        return ()
    return (
        f"prices are sent unattended with no {' or '.join(lacking)}: state the least and the most "
        "that you would ever ask, as pricing.floor and pricing.ceiling",
    )


@outside
def send(job: Job, outcome: Outcome) -> Outcome:
    """Send the job's plan if it is tonight's, and add to the outcome how that went."""
    from hotelrm.systems import send as sending
    from hotelrm.systems import wording

    if job.is_overtaken or Store(job.output).newest(job.hotel.id) != job.as_of:
        later = "is due" if job.is_overtaken else "has a plan"
        warning = f"nothing was sent, as a later day {later}"
        return replace(outcome, warnings=(*outcome.warnings, warning))
    try:
        sent = sending.send(job.hotel, job.output, confirm=True)
    except sending.NotSendable as objection:
        return replace(outcome, warnings=(*outcome.warnings, str(objection)))
    said = "nothing was sent" if sent.breaches else wording.summary(sent, confirmed=True)
    return replace(
        outcome,
        lines=(*outcome.lines, said.capitalize() + "."),
        warnings=(*outcome.warnings, *sent.warnings, *wording.of_outcome(sent, "left", 5)),
        faults=(*outcome.faults, *wording.failures(sent)),
    )
