"""A change that arrives as a cancellation and a new booking is no cancellation."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.meaning.layout import Layout
from hotelrm.settings.reading import ReadingSettings

_CANCELLED = pl.col("status") == "cancelled"
_LIVE = pl.col("status").is_in(["confirmed", "modified", "checked_in", "checked_out", "no_show"])
_BOOKING = ("hotel", "booking_id", "room_number")
# Days by which cancellations are moved, to count the pairs that chance alone would make.
_SHIFTS = (-7, -3, -2, 2, 3, 7)
# A file shows the habit if it has this many times the pairs of chance, for this share of its
# cancellations. Lower would take a full hotel's resold rooms for changes.
_TIMES_CHANCE, _SHARE, _FEWEST = 5, 0.15, 3
_ROWS_TESTED = 20_000


def drop_replaced(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Of rows that share an id, drop the cancelled ones that a live one replaces."""
    if not rows.select(_CANCELLED.any() & _LIVE.any()).item():
        return rows
    modified, booked = pl.col("modified_on"), pl.col("booked_on")
    stay = pl.struct("arrival", "departure", "rooms", "room_type")
    differs = ~_LIVE.any().over(*_BOOKING, stay)
    newest = modified.filter(_LIVE).max().over(_BOOKING)
    # The same stay, made and cancelled on a day that has no clock, was cancelled. So it is in a
    # system that is known to list each stage of a booking.
    staged = (modified == booked.cast(pl.Datetime("us"))) | (layout.lists_rooms or layout.repeats)
    tie = (modified == newest) & (differs | ~staged)
    # With no time to go by, an id that never has two live rows does not number rooms.
    single = _LIVE.sum().over(*_BOOKING, "stay_date").max() == 1
    remade = pl.col("cancelled_on") <= booked.filter(_LIVE).max().over(_BOOKING)
    untimed = modified.is_null() & _LIVE.any().over(_BOOKING) & differs
    sooner = booked < booked.filter(_LIVE).max().over(_BOOKING)
    untimed &= (single & pl.lit(not (layout.lists_rooms or layout.repeats))) | (remade & sooner)
    return rows.filter(~(_CANCELLED & (tie.fill_null(False) | untimed.fill_null(False))))


def join_rebookings(
    stays: pl.DataFrame, settings: ReadingSettings, pinned: bool, warn: Callable[[str], None]
) -> tuple[pl.DataFrame, int]:
    """Merge each cancellation into a new id that was booked on its day for the same stay.

    Returns the stays, and how many were merged. The new booking keeps the first one's day.
    """
    if settings.rebookings == "cancellations":
        return stays, 0
    if settings.rebookings is None:
        if not _is_habit(stays):
            return stays, 0
        habit = "many cancellations go with a new booking of the same stay on the same day"
        if pinned:
            warn(f'{habit}: set rebookings = "changes" to merge them, or "cancellations" not to')
            return stays, 0
        warn(f'{habit}, and are read as changes: rebookings = "cancellations" keeps them')
    stays, given = stays.with_row_index("at"), stays.height
    # Twice or more, for a booking that was changed again.
    for end in ("arrival", "departure") * 3:
        pairs = _pairs(stays, end, 0).select("at", "new", first="booked_on")
        stays = (
            stays.join(pairs, on="at", how="anti", maintain_order="left")
            .join(pairs.select("first", at="new"), on="at", how="left", maintain_order="left")
            .with_columns(booked_on=pl.min_horizontal("booked_on", "first"))
            .drop("first")
        )
    return stays.drop("at"), given - stays.height


def _pairs(stays: pl.DataFrame, end: str, shift: int) -> pl.DataFrame:
    """Cancelled rows, each with the ``new`` live row that shares its ``end`` and follows it."""
    keys = ["hotel", "segment", end, "day"]
    nth = pl.int_range(pl.len()).over(keys).alias("nth")
    ordered = stays.sort("departure", "arrival", "rooms", "rate", "booked_on", "booking_id")
    day = pl.col("cancelled_on") + pl.duration(days=shift)
    old = ordered.filter(_CANCELLED).with_columns(day=day).drop_nulls("day").with_columns(nth)
    new = ordered.filter(_LIVE).with_columns(day="booked_on").select(*keys, nth, new="at")
    return old.join(new, on=[*keys, "nth"], nulls_equal=True)


def _is_habit(stays: pl.DataFrame) -> bool:
    """Whether far more cancellations have such a new booking than chance would give them."""
    if stays["booking_id"].null_count() == stays.height or stays["cancelled_on"].count() < _FEWEST:
        return False
    every = stays.height // _ROWS_TESTED + 1
    days = stays.select("status", pl.col("arrival", "booked_on", "cancelled_on").to_physical())
    days = days.filter(pl.col("arrival") % every == 0) if every > 1 else days
    arrival = pl.col("arrival").cast(pl.Int64) * 100_000
    timely = _CANCELLED & (pl.col("cancelled_on") < pl.col("arrival"))
    old = days.filter(timely).select(arrival + pl.col("cancelled_on")).to_series()
    new = days.filter(_LIVE).select((arrival + pl.col("booked_on")).unique()).to_series().implode()
    found, *others = (int((old + x).is_in(new).sum()) for x in (0, *_SHIFTS))
    # A day or two before arrival has more bookings than a week before, so the most counts.
    chance = max(sum(others) / len(others), (others[2] + others[3]) / 2)
    return found >= max(_FEWEST, _SHARE * len(old), _TIMES_CHANCE * chance)
