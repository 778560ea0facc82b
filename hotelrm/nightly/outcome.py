"""How one hotel's day ended."""

import traceback
from dataclasses import dataclass
from datetime import date
from typing import Literal

from hotelrm.errors import HotelrmError

# Their message says all there is to say, so they are shown without a traceback.
EXPECTED = (HotelrmError, OSError)


class HeldBackError(HotelrmError):
    """A plan is too unlike the last one to be published unseen."""


@dataclass(frozen=True)
class Outcome:
    """A small value, which is all that returns from a worker."""

    hotel: str
    as_of: date | None  # None for a failure that concerns all the days
    state: Literal["published", "skipped", "failed"]
    lines: tuple[str, ...] = ()  # the plan in brief, or the reason for the state
    warnings: tuple[str, ...] = ()
    report: str | None = None
    error: type[Exception] = HotelrmError  # a failure's kind; not every instance can be pickled
    faults: tuple[str, ...] = ()  # what went wrong after the plan was out; each fails the run


def failure(hotel_id: str, as_of: date | None, error: Exception) -> Outcome:
    """The outcome of a job that raised ``error``."""
    if isinstance(error, EXPECTED):
        reason = str(error)
    elif isinstance(error, MemoryError):
        reason = "out of memory: lower workers, scenarios or horizon_days"
    else:
        reason = "".join(traceback.format_exception(error)).rstrip()
    kind: type[Exception] = OSError if isinstance(error, OSError) else HotelrmError
    kind = type(error) if isinstance(error, HotelrmError) else kind
    return Outcome(hotel_id, as_of, "failed", (reason,), error=kind)
