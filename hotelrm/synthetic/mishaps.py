"""What befalls a real hotel's export, done to a generated one."""

from datetime import date

import polars as pl


def migrated(bookings: pl.DataFrame, day: date, *, past_stays: bool = True) -> pl.DataFrame:
    """A new system has stamped its first day on the open bookings, or on ``past_stays`` too."""
    stamped = (pl.col("booked_on") < day) & ((pl.col("arrival") >= day) | past_stays)
    return bookings.with_columns(booked_on=pl.when(stamped).then(day).otherwise("booked_on"))


def shut(bookings: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    """No stay takes a night from ``first`` to ``last``."""
    return bookings.filter((pl.col("departure") <= first) | (pl.col("arrival") > last))
