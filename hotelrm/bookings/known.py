"""The bookings as they stood at the close of a day."""

import hashlib
from datetime import date

import polars as pl

from hotelrm.bookings.columns import ALL, conform

# A rate this many times the median is a slip of the keyboard, not a price.
ABSURD_RATE = 20
_DATES = ("arrival", "booked_on", "departure")


def known_at(bookings: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Undo everything that happened after ``as_of``, and put the rows in one fixed order.

    Rows that take no room (day use, zero rooms) are left out. The order keeps together the rooms
    of a party, and makes every later sum independent of the order of the export.
    """
    status, arrival = pl.col("status"), pl.col("arrival")
    # Nothing says that a cancellation without a date was ever on the books.
    cancelled_on = pl.max_horizontal("cancelled_on", "booked_on")
    gone = (pl.col("checked_out_on") <= as_of).fill_null(
        (pl.col("departure") <= as_of) & (status != "checked_in")
    )
    then = (
        pl.when(status == "denied")
        .then(status)
        .when((status == "cancelled") & (cancelled_on <= as_of))
        .then(status)
        .when(arrival > as_of)
        .then(pl.lit("confirmed"))
        .when(status == "no_show")
        .then(status)
        .when(gone)
        .then(pl.lit("checked_out"))
        .otherwise(pl.lit("checked_in"))
    )
    rate = pl.col("rate").round(4)
    usual = rate.filter(rate.is_finite() & (rate > 0)).median()
    # One number sorts as the three dates do, and faster.
    dates = pl.sum_horizontal(
        pl.col(name).cast(pl.Int64) * 2**shift
        for name, shift in zip(_DATES, (40, 20, 0), strict=True)
    )
    return (
        conform(bookings)
        .lazy()
        .filter(
            pl.max_horizontal("booked_on", "entered_on") <= as_of,
            pl.col("departure") > arrival,
            pl.col("rooms") > 0,
        )
        .with_columns(status=then)
        .select(
            "arrival",
            pl.min_horizontal("booked_on", "arrival").alias("booked_on"),
            "departure",
            pl.col("segment", "guarantee", "room_type").replace("", None).fill_null(ALL),
            "status",
            pl.when(status == "cancelled").then(cancelled_on).alias("cancelled_on"),
            pl.when(status == "checked_out").then("checked_out_on").alias("checked_out_on"),
            "rooms",
            pl.when(rate.is_between(0, usual.fill_null(0) * ABSURD_RATE)).then(rate).alias("rate"),
        )
        .sort(dates, pl.exclude(_DATES))
        .collect(engine="in-memory")
    )


def fingerprint(known: pl.DataFrame) -> str:
    """A digest of the values in a frame from ``known_at``, the same on every machine."""
    digest = hashlib.sha256()
    texts = known.select(pl.col(pl.String).str.join("\x1f").cast(pl.Binary))
    for column in known:
        if column.dtype == pl.String:
            digest.update(texts[column.name].item())
        else:
            digest.update(column.to_physical().fill_null(-1).to_numpy().tobytes())
    return digest.hexdigest()[:32]
