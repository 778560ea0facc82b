"""The nights that deserve a second look: sold out too soon, or left empty while closed."""

from datetime import timedelta

import polars as pl

from hotelrm.results.review.morning import Morning

FULL = 0.97  # the share of the rooms from which a night counts as sold out
EARLY_DAYS = 7
NEIGHBOUR_DAYS = 14
EMPTY = 0.05  # the share of the rooms that must stay empty, and at least two
CLOSED = 0.1  # the share of a night's coming requests that must have been closed
CLOSED_WITHIN_DAYS = 28


def sold_out_early(books: pl.DataFrame, ended: pl.DataFrame) -> pl.DataFrame:
    """The nights that ended full and were so EARLY_DAYS ahead, and whether each ``was_cheap``.

    ``books`` has the nights of earlier plans, with their ``as_of``. A night was cheap if its
    average rate was under a bid price that it was given, or no higher than on the nights around.
    """
    is_full = (pl.col("expected_kept") >= FULL * pl.col("rooms")) | (
        pl.col("on_books") >= pl.col("sell_limit")
    )
    lead = (pl.col("night") - pl.col("as_of")).dt.total_days()
    early = books.group_by("night").agg(
        days_ahead=lead.filter(is_full).max(), bid_price=pl.max("bid_price")
    )
    rate = pl.when(pl.col("occupied") > 0).then(pl.col("revenue") / pl.col("occupied"))
    around = rate.rolling_median(2 * NEIGHBOUR_DAYS + 1, center=True, min_samples=1)
    return (
        ended.select("night", "rooms", "occupied", rate=rate.round(2), rate_around=around.round(2))
        .join(early, on="night", maintain_order="left")
        .filter(
            pl.col("rooms") > 0,
            pl.col("occupied") >= FULL * pl.col("rooms"),
            pl.col("days_ahead") >= EARLY_DAYS,
        )
        .with_columns(
            was_cheap=(pl.col("rate") < pl.col("bid_price"))
            | (pl.col("rate") <= pl.col("rate_around"))
        )
    )


def closed_shares(advice: Morning) -> pl.DataFrame | None:
    """For each of the next nights, the share of its coming requests that the plan had closed."""
    if advice.booking_limits is None:
        return None
    last = advice.as_of + timedelta(CLOSED_WITHIN_DAYS)
    demand, until = pl.col("expected_demand"), pl.col("arrival") + pl.duration(days="nights")
    return (
        advice.booking_limits.lazy()
        .filter(pl.col("arrival") <= last)
        .group_by("arrival", "nights")
        .agg(closed=demand.filter(~pl.col("is_open")).sum(), wanted=demand.sum())
        .with_columns(night=pl.date_ranges("arrival", until, closed="left"))
        .explode("night")
        .filter(pl.col("night") <= last)
        .group_by("night")
        .agg(closed_share=(pl.sum("closed") / pl.sum("wanted")).fill_nan(0))
        .collect()
    )


def empty_while_closed(shares: pl.DataFrame, ended: pl.DataFrame) -> pl.DataFrame:
    """The nights that ended with rooms empty, though on ``mornings`` many stays were closed."""
    closed = (
        shares.filter(pl.col("closed_share") >= CLOSED)
        .group_by("night")
        .agg(pl.max("closed_share").round(3), mornings=pl.len())
    )
    return (
        ended.select("night", "rooms", empty=pl.col("rooms") - pl.col("occupied"))
        .filter(pl.col("empty") >= (EMPTY * pl.col("rooms")).clip(2))
        .join(closed, on="night", maintain_order="left")
    )
