"""A booking's total, or its count of rooms, repeated on the row of each of its rooms."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.columns import NIGHTS
from hotelrm.bookings.meaning.growth import totals_repeat
from hotelrm.bookings.meaning.layout import Layout
from hotelrm.bookings.questions import Choice, ask
from hotelrm.bookings.stays.rows import Source
from hotelrm.settings.reading import ReadingSettings

_BOOKING = ("hotel", "booking_id", "stay_date")


def share_totals(
    rows: pl.DataFrame, source: Source, settings: ReadingSettings, warn: Callable[[str], None]
) -> pl.DataFrame:
    """Spread a booking's total over its rooms, or ask if it seems to be repeated on each."""
    layout = source.layout
    if "total" not in layout.positions or "rate" in layout.positions or settings.totals == "row":
        return rows
    named = pl.col("booking_id").is_not_null()
    lost = pl.col("status").is_in(["cancelled", "denied", "ignore"])
    booking = pl.struct(*_BOOKING, lost)
    room_nights = NIGHTS.fill_null(1) * pl.col("rooms")
    if settings.totals == "booking":
        # Where only one row has the total, the others have 0 or nothing.
        own = (pl.col("rate") * room_nights).max().over(booking) / room_nights.sum().over(booking)
        return rows.with_columns(rate=pl.when(named & own.is_finite()).then(own).otherwise("rate"))
    sample = rows.filter(named).select(
        booking.rank("dense").cast(pl.Int64), "total", room_nights.cast(pl.Float64)
    )
    repeated = totals_repeat(*(x.to_numpy() for x in sample))
    doubt = f"{source.name}: the rows of a booking have the same {layout.header('total')!r}"
    if repeated:
        choices = [
            Choice({"totals": "booking"}, "they are its rooms, and each has the booking's total"),
            Choice({"totals": "row"}, "they are its rooms, and each has its own total"),
        ]
        further = rows.filter(named, ~booking.is_first_distinct())
        copies = rows.filter(named, ~pl.struct(pl.exclude("row")).is_first_distinct())
        if settings.repeated_ids or copies.height < 0.8 * further.height:
            raise ask(f"{doubt}, which grows with their number", *choices)
        raise ask(
            f"{source.name}: {copies.height:,} row(s), such as row {copies['row'][0]}, repeat an "
            "earlier one, with its booking id",
            Choice({"repeated_ids": "versions"}, "they are repeats, and count once"),
            *choices,
        )
    if repeated is None:
        warn(f'{doubt}, read as each row\'s own: set totals = "booking" if not, else "row"')
    return rows


def share_rooms(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Where bookings of N rooms have N rows with different room numbers, each row is one room."""
    if layout.repeats or not rows["room_number"].count() or not (rows["rooms"] > 1).any():
        return rows
    listed = pl.col("room_number").n_unique().over(_BOOKING)
    several = pl.col("booking_id").is_not_null() & (listed > 1)
    if (rows.select((pl.col("rooms") == listed).filter(several).mean()).item() or 0) < 0.9:
        return rows
    each = several & (pl.col("rooms") == listed)
    return rows.with_columns(rooms=pl.when(each).then(1).otherwise("rooms").cast(pl.Int32))
