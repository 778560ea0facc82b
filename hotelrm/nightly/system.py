"""The steps of a day that deal with the hotel's property system."""

from dataclasses import replace

from hotelrm.bookings.read import Reading
from hotelrm.nightly.job import Call, Job, outside
from hotelrm.nightly.outcome import Outcome, failure
from hotelrm.publish.store import Store


@outside
def pull(job: Job, for_backfill: bool) -> tuple[str, ...]:
    """Bring the local copy up to date, and return the warnings. A backfill takes it as it is."""
    from hotelrm.systems import pull as pulling
    from hotelrm.systems.progress import pull_progress

    if for_backfill and pulling.has_copy(job.hotel):
        return ()
    with pull_progress(job.hotel.id, bar=False) as progress:
        return pulling.pull(job.hotel, progress=progress).warnings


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


@outside
def send(job: Job, outcome: Outcome) -> Outcome:
    """Send the job's plan if it is tonight's, and add to the outcome how that went."""
    from hotelrm.systems import send as sending
    from hotelrm.systems import wording

    if Store(job.output).newest(job.hotel.id) != job.as_of:
        warning = "nothing was sent, as a later day has a plan"
        return replace(outcome, warnings=(*outcome.warnings, warning))
    try:
        sent = sending.send(job.hotel, job.output, confirm=True)
    except sending.NotSendable as objection:
        return replace(outcome, warnings=(*outcome.warnings, str(objection)))
    return replace(
        outcome,
        lines=(*outcome.lines, wording.summary(sent, confirmed=True).capitalize() + "."),
        warnings=(*outcome.warnings, *sent.warnings, *wording.of_outcome(sent, "left", 5)),
        faults=(*outcome.faults, *wording.failures(sent)),
    )
