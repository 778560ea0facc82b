"""Record how a hotel's night ended, for the report's index and the next night's guard."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal

from hotelrm.errors import HotelrmError
from hotelrm.nightly.job import Job, outside
from hotelrm.nightly.outcome import HeldBackError, Outcome
from hotelrm.publish.status import Status, read_status, write_status
from hotelrm.publish.store import Store


def note_ending(job: Job, outcome: Outcome, unsent: tuple[str, ...] = ()) -> None:
    """Record it if the output allows: that may be the very thing that failed."""
    with suppress(HotelrmError, OSError):
        _note(job, outcome, unsent)


@outside
def _note(job: Job, outcome: Outcome, unsent: tuple[str, ...]) -> None:
    store, hotel_id = Store(job.output), job.hotel.id
    newest = store.newest(hotel_id)
    if newest is None or job.as_of < newest or job.is_backfill or job.is_overtaken:
        return
    state: Literal["held", "failed", "unsent"] = "unsent"
    since, reason = None, "\n".join(unsent)
    if outcome.state == "failed":
        earlier, reason = read_status(store, hotel_id), outcome.lines[0]
        state = "held" if issubclass(outcome.error, HeldBackError) else "failed"
        since = earlier.held_since if earlier else None
        if state == "held":
            since = min(since or job.as_of, job.as_of)
    status = Status(
        as_of=job.as_of, at=datetime.now(UTC), state=state, reason=reason, held_since=since
    )
    write_status(store, hotel_id, status if reason else None)
