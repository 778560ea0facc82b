"""The part of a history that can be replayed, and the days over which to replay it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from hotelrm.arrays import Ints
from hotelrm.bookings.columns import conform
from hotelrm.errors import InputError

_LEAST_HISTORY_DAYS = 14

STAYED = ~pl.col("status").is_in(["cancelled", "no_show", "denied"])
LEFT_ON = pl.coalesce("checked_out_on", "departure")
# The day at whose close the hotel knew that the booking needs no room any more.
RELEASED_ON = (
    pl.when(pl.col("status") == "cancelled")
    .then(pl.coalesce("cancelled_on", "booked_on"))
    .when(pl.col("status") == "no_show")
    .then("arrival")
    .otherwise(LEFT_ON)
)
_LAST_CHECK_OUT = pl.col("checked_out_on").filter(pl.col("status") == "checked_out").max()
# The last day of arrival whose outcomes the export can tell.
_CLOSES = pl.min_horizontal(
    pl.max("arrival"), pl.max_horizontal(pl.max("booked_on", "cancelled_on"), _LAST_CHECK_OUT)
)


@dataclass(frozen=True)
class Window:
    """The days under control, both ends included. Later arrivals are left out."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def day(self, index: int) -> date:
        return self.first + timedelta(index)

    def index(self, dates: pl.Expr) -> pl.Expr:
        return (dates - pl.lit(self.first)).dt.total_days()


def taken(bookings: pl.DataFrame) -> pl.DataFrame:
    """The bookings that took a room for a night, in an order that owes nothing to the file's."""
    frame = conform(bookings).filter(
        pl.col("status") != "denied", pl.col("departure") > pl.col("arrival"), pl.col("rooms") > 0
    )
    return frame.sort(frame.columns)


def choose_window(
    bookings: pl.DataFrame, first: date | None = None, last: date | None = None
) -> Window:
    """By default the last year whose outcomes are known, or the later half of a shorter history."""
    frame = taken(bookings)
    if frame.is_empty():
        raise InputError("there are no bookings to replay: see what `hotelrm check` reads")
    opens, closes = frame.select(opens=pl.min("arrival"), closes=_CLOSES).row(0)
    last = last or closes
    if last > closes:
        raise InputError(f"the history tells how stays ended only up to {closes}: lower --to")
    first = first or max(last - timedelta(364), opens + (last - opens) // 2)
    if (first - opens).days < _LEAST_HISTORY_DAYS:
        raise InputError(
            f"a replay needs {_LEAST_HISTORY_DAYS} days of arrivals before its first day, {first}, "
            f"but they start on {opens}: raise --from, or export a longer history"
        )
    if first > last:
        raise InputError(
            f"the replay would start on {first}, after its end on {last}: lower --from"
        )
    return Window(first, last)


def rooms_by_night(
    kind: Ints, start: Ints, stop: Ints, rooms: Ints, shape: tuple[int, int]
) -> Ints:
    """Add up stays, from ``start`` to before ``stop``, into an array of (kinds, nights)."""
    kinds, nights = shape
    edges = [
        np.bincount(kind * (nights + 1) + day.clip(0, nights), rooms, kinds * (nights + 1))
        for day in (start, np.maximum(start, stop))
    ]
    return (edges[0] - edges[1]).reshape(kinds, -1).cumsum(axis=1)[:, :-1].astype(np.int64)


def peak_occupancy(bookings: pl.DataFrame) -> int:
    """The most rooms that stays took on one night. Nights still to come may be overbooked."""
    stays = taken(bookings).filter(STAYED, pl.col("arrival") <= _CLOSES)
    moves = pl.concat(
        [stays.select("rooms", day="arrival"), stays.select(-pl.col("rooms"), day=LEFT_ON)]
    )
    return int(moves.sort("day", "rooms").select(pl.col("rooms").cum_sum().max()).item() or 0)
