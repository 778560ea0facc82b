"""The table ``new_bookings``: what was sold in the last week, to set against the advice."""

from datetime import date, timedelta

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.results.pace import WEEK
from hotelrm.settings.hotel import Hotel


def new_bookings(known: pl.DataFrame, hotel: Hotel, as_of: date) -> pl.DataFrame:
    """The rooms booked in the week up to ``as_of``, under the keys of ``booking_limits``."""
    kinds = hotel.room_types
    names = {label: kind.name for kind in kinds for label in (kind.name, *kind.includes)}
    kind = (
        pl.col("room_type").replace_strict(names, default=kinds[0].name) if kinds else pl.lit(ALL)
    )
    keys = ["booked_on", "arrival", "nights", "segment", "room_type", "rate"]
    return (
        known.filter(pl.col("booked_on") > as_of - timedelta(WEEK), pl.col("status") != "denied")
        .with_columns(
            nights=(pl.col("departure") - pl.col("arrival")).dt.total_days(), room_type=kind
        )
        .group_by(keys)
        .agg(pl.sum("rooms"))
        .sort(keys)
    )
