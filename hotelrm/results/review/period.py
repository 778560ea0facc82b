"""The review of a period."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, TypeVar

import polars as pl

from hotelrm.results.months import house, whole_sum
from hotelrm.results.review import followed, nights
from hotelrm.results.review.morning import Morning

_Found = TypeVar("_Found")
_BOOKS = ("night", "rooms", "on_books", "sell_limit", "expected_kept", "bid_price")
_COMPARED = ("rooms_last_year_final", "revenue_last_year_final", "budget_rooms", "budget_revenue")


@dataclass(frozen=True)
class Review:
    """A part is None where the history does not hold what it needs."""

    first: date
    last: date
    plans: int  # whose advice was for a day of the period
    backfilled: int  # of those: the hotel never saw them
    prices: dict[str, int] | None
    bookings: dict[str, float] | None
    sold_out_early: list[dict[str, Any]]
    empty_while_closed: list[dict[str, Any]]
    result: dict[str, Any]
    forecast: dict[str, Any] | None  # from the last plan before the period


def review(mornings: Iterable[Morning], ended: pl.DataFrame, first: date, last: date) -> Review:
    """``mornings`` come oldest first, and only two are held at a time. See ``nights_ended``."""
    within = pl.col("night").is_between(first, last)
    books, shares, taken, advised, backfills = [], [], [], [], []
    before: Morning | None = None
    forecast = None
    for morning in mornings:
        books.append(morning.nights.filter(within).select(*_BOOKS, as_of=morning.as_of))
        shares.append(nights.closed_shares(morning))
        if morning.as_of < first:
            forecast = _forecast(morning, ended.filter(within))
        if first <= morning.as_of + timedelta(1) <= last:
            backfills.append(morning.is_backfill)
        if before and morning.as_of >= first and before.as_of < last:
            if (rows := followed.bookings_taken(before, morning)) is not None:
                taken.append(rows.filter(pl.col("booked_on").is_between(first, last)))
            advised.append(followed.prices_advised(before, morning))
        before = morning
    early = _of_all(books, lambda x: nights.sold_out_early(x, ended).to_dicts())
    empty = _of_all(shares, lambda x: nights.empty_while_closed(x, ended.filter(within)).to_dicts())
    totals = whole_sum("rooms", "occupied", "revenue", *_COMPARED)
    return Review(
        first,
        last,
        plans=len(backfills),
        backfilled=sum(backfills),
        prices=_of_all(advised, followed.count_prices),
        bookings=_of_all(taken, followed.count_bookings),
        sold_out_early=early or [],
        empty_while_closed=empty or [],
        result=ended.filter(within).select(totals).row(0, named=True),
        forecast=forecast,
    )


def nights_ended(pace: pl.DataFrame, past_nights: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """How each night ended. Output from before there was a table ``pace`` has only the rooms."""
    if pace.is_empty():
        unknown = dict.fromkeys(("revenue", *_COMPARED), pl.lit(None, pl.Float64))
        return past_nights.sort("night").with_columns(**unknown)
    return (
        house(pace.filter(pl.col("night") <= as_of))
        .drop_nulls("rooms_sold")
        .select("night", "revenue", *_COMPARED, rooms="house_rooms", occupied="rooms_sold")
    )


def _of_all(
    parts: Iterable[pl.DataFrame | None], count: Callable[[pl.DataFrame], _Found]
) -> _Found | None:
    given = [part for part in parts if part is not None]
    return count(pl.concat(given)) if given else None


def _forecast(morning: Morning, ended: pl.DataFrame) -> dict[str, Any] | None:
    """What the plan expected of the nights that it reached, beside how those ended."""
    both = ended.join(morning.nights, on="night")
    sums = whole_sum("expected_occupied", "expected_revenue", "occupied", "revenue")
    found = both.select(*sums, nights=pl.len(), made_on=morning.as_of).row(0, named=True)
    return found if len(both) else None
