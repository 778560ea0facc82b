"""Mend what would otherwise lose a booking that takes a room, and count it.

Each repair looks at its own row alone, so no later booking can change an earlier day's plan.
"""

import polars as pl

from hotelrm.bookings.known import ABSURD_RATE
from hotelrm.bookings.meaning.statuses import STATUS


def repair(rows: pl.DataFrame) -> tuple[pl.DataFrame, int, dict[str, int]]:
    """The mended rows, how many needed it, and a count for each kind of repair."""
    status, rate = pl.col("status"), pl.col("rate")
    booked_on, arrival = pl.col("booked_on"), pl.col("arrival")
    cancelled_on, checked_out_on = pl.col("cancelled_on"), pl.col("checked_out_on")
    cancelled, late = status == "cancelled", booked_on > arrival
    prices = rows["rate"].gather_every(rows.height // 50_000 + 1)
    usual = prices.filter(prices > 0).median()
    faults = {
        "no usable price: the plan takes the usual rate": rate.is_null() & (status != "denied"),
        # Which rates are absurd depends on what was known on the day, so known_at blanks them.
        f"a rate over {ABSURD_RATE} times the median: the plan takes the usual rate": rate
        > pl.lit(usual, pl.Float64) * ABSURD_RATE,
        "entered after arrival: taken as booked on the day of arrival": late,
        "no status: taken as confirmed, or as cancelled where that has a date": pl.col(
            "status_missing"
        ),
        "cancelled with no date: taken as cancelled on the day of booking": cancelled
        & cancelled_on.is_null(),
        "cancelled before it was booked: taken as cancelled on the day of booking": cancelled
        & (cancelled_on < booked_on),
        "a cancellation date, but not cancelled: the status stands": cancelled_on.is_not_null()
        & ~status.is_in(["cancelled", "no_show", "denied"]),
        "checked out before arrival: the booked departure stands": checked_out_on < arrival,
    }
    found = rows.select(test.alias(text) for text, test in faults.items())
    counts = {column.name: int(column.sum()) for column in found if column.any()}
    repaired = found.select(pl.any_horizontal(pl.all()).sum()).item()
    mended = rows.with_columns(
        # Twice, so that the noise of a division cannot tip a rate that ends in 5 either way.
        rate.round(9).round(6),
        pl.when(late).then(arrival).otherwise(booked_on).alias("booked_on"),
        pl.when(late).then(booked_on).alias("entered_on"),
        pl.when(cancelled)
        .then(pl.when(cancelled_on < booked_on).then(booked_on).otherwise(cancelled_on))
        .alias("cancelled_on"),
        pl.when(checked_out_on >= arrival).then(checked_out_on),
        pl.when(status == "modified")
        .then(pl.lit("confirmed", STATUS))
        .otherwise(status)
        .alias("status"),
    )
    return mended, repaired, counts
