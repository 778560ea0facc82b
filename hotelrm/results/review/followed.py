"""How much of one morning's advice was followed, as the next plan's tables show."""

from datetime import timedelta

import polars as pl

from hotelrm.pricing.words import CHANGED
from hotelrm.results.pace import WEEK
from hotelrm.results.review.morning import Morning

_ROW = ["arrival", "nights", "segment", "room_type"]
_PRICE = ["night", "room_type"]
_ROUNDED = 0.005  # the share by which a posted price or a rate may miss and still be the same


def bookings_taken(advice: Morning, after: Morning) -> pl.DataFrame | None:
    """The paid bookings that were taken while ``advice`` stood, each with its row's controls."""
    if advice.booking_limits is None or after.new_bookings is None:
        return None
    stood = pl.col("booked_on").is_between(
        advice.as_of, advice.as_of + timedelta(WEEK), closed="right"
    )
    taken = after.new_bookings.filter(stood, pl.col("rate") > 0)
    rows = advice.booking_limits.filter(pl.col("arrival").is_in(taken["arrival"].implode()))
    return taken.join(rows.select(*_ROW, "hurdle", "is_open"), on=_ROW)


def count_bookings(taken: pl.DataFrame) -> dict[str, float]:
    """Rooms in all, under a hurdle and on a closed stay; and what the hurdles were missed by."""
    rooms, short = pl.col("rooms"), pl.col("hurdle") - pl.col("rate") * pl.col("nights")
    under = short > _ROUNDED * pl.col("hurdle")
    return taken.select(
        rooms=rooms.sum(),
        with_hurdle=rooms.filter(pl.col("hurdle") > 0).sum(),
        under_hurdle=rooms.filter(under).sum(),
        shortfall=(rooms * short).filter(under).sum().round(2),
        on_closed_stays=rooms.filter(~pl.col("is_open")).sum(),
    ).row(0, named=True)


def prices_advised(advice: Morning, after: Morning) -> pl.DataFrame | None:
    """The changes of price that were advised, each with the price that was then posted."""
    if advice.prices is None or after.prices is None or not after.prices["posted_price"].count():
        return None
    changes = advice.prices.drop_nulls("posted_price").filter(CHANGED)
    return changes.select(*_PRICE, "price", was="posted_price").join(
        after.prices.select(*_PRICE, then="posted_price"), on=_PRICE
    )


def count_prices(advised: pl.DataFrame) -> dict[str, int]:
    """Advice that was repeated on several mornings counts once, by the best that was done."""
    price, was, then = pl.col("price"), pl.col("was"), pl.col("then")
    changes = advised.group_by(*_PRICE, "price").agg(
        posted=((then - price).abs() <= _ROUNDED * price).and_(then != was).any(),
        towards=((then - was) * (price - was) > 0).any(),
    )
    return changes.select(
        advised=pl.len(),
        posted=pl.sum("posted"),
        moved_that_way=(pl.col("towards") & ~pl.col("posted")).sum(),
    ).row(0, named=True)
