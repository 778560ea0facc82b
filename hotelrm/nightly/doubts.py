"""The ways in which a plan's tables can depart from the last accepted plan's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import polars as pl

from hotelrm.pricing.guard import price_doubts

_NEAR_NIGHTS = 60
_LEAST_ROOM_NIGHTS = 20
_LEAST_NIGHTS = 7
# Demand to come is a forecast through and through, so it gets more room than the totals.
_TO_COME_POWER = 1.5
_BOOKS, _KEPT, _DEMAND = map(pl.col, ("on_books", "expected_kept", "expected_demand"))


@dataclass(frozen=True)
class Tables:
    """What the guard reads of a plan."""

    as_of: date
    nights: pl.DataFrame
    closed: pl.DataFrame  # by ``night`` of arrival, the ``share`` of demand that is refused
    prices: pl.DataFrame

    @classmethod
    def read(cls, as_of: date, table: Callable[[str], pl.DataFrame]) -> Self:
        share = (_DEMAND.filter(~pl.col("is_open")).sum() / _DEMAND.sum()).fill_nan(0)
        closed = table("booking_limits").group_by(night="arrival").agg(share=share)
        return cls(as_of, table("nights"), closed, table("prices"))

    def moved_to(self, as_of: date) -> Self:
        """The plan as if made on another day, so that equal lead times meet."""
        later = pl.col("night") + (as_of - self.as_of)
        nights, closed = self.nights.with_columns(later), self.closed.with_columns(later)
        return replace(self, as_of=as_of, nights=nights, closed=closed, prices=self.prices.clear())


@dataclass(frozen=True)
class Comparison:
    """Two plans, over the nights that both cover.

    ``stretch`` is 1 for last night's plan, and more for an older one: it widens each limit on what
    moves of itself. ``bookings`` and ``posted`` are what the new plan was made from.
    """

    new: Tables
    last: Tables
    last_day: date
    max_change: float
    stretch: float = 1.0
    bookings: pl.DataFrame | None = None
    posted: pl.DataFrame | None = None

    @cached_property
    def both(self) -> pl.DataFrame:
        return self.new.nights.join(self.last.nights, on="night", suffix="_last").sort("night")

    def doubts(self) -> Iterator[str]:
        """Each departure in words, the likeliest root of the others first."""
        if self.both.is_empty():
            return
        yield from self._books()
        yield from self._forecast()
        yield from self._inventory()
        yield from price_doubts(
            self.new.prices, self.last.prices, self.last_day, self.posted, self._least
        )
        yield from self._closures()

    def _books(self) -> Iterator[str]:
        """The last plan's pickup and cancellations are spread evenly over the days to go."""
        both, since = self.both, self.last.as_of
        gone_by = (self.new.as_of - since).days / (pl.col("night") - since).dt.total_days()
        books, kept = pl.col("on_books_last"), pl.col("expected_kept_last")
        pickup = (pl.col("expected_occupied_last") - kept).clip(0)
        now, before, low, high = _sums(
            both, _BOOKS, books, books - (books - kept) * gone_by, books + pickup * gone_by
        )
        start = f"the room nights on the books {_span(both)}"
        if self._far_under(now, low, 1) or self._far_under(high, now, self.stretch):
            expected = f", and {low:,.0f} to {high:,.0f} expected by now" if high > low else ""
            yield (
                f"{start} are {now:,.0f}, against {before:,.0f} as of {self.last_day}{expected}. "
                f"{_export_fault(now < low)}"
            )
        if self.bookings is not None:
            # What was booked by then does not change, however long ago that was.
            then, left = _booked_by(self.bookings, since, both["night"][0], both["night"][-1])
            if self._far_under(then, low, 1) or self._far_under(before, then, 1):
                yield (
                    f"{start} were {before:,.0f} as of {self.last_day}, but tonight's bookings "
                    f"give {then:,.0f} for that day. {_export_fault(then < low)}"
                )
            # Later pickup would hide a loss from the total, and so end its hold.
            if self._far_under(left, low, self.stretch):
                yield (
                    f"{start} were {before:,.0f} as of {self.last_day}, and only {left:,.0f} of "
                    f"them are not cancelled. {_export_fault(too_few=True)}"
                )

    def _forecast(self) -> Iterator[str]:
        near = self.both.head(_NEAR_NIGHTS)
        cause = "The export's history may be wrong: see `hotelrm check`"
        for words, column in (("forecast", "expected_occupied"), ("in demand", "expected_demand")):
            new, old = _sums(near, pl.col(column), pl.col(f"{column}_last"))
            if self._far_under(min(new, old), max(new, old), self.stretch):
                yield f"{self._against(f'the room nights {words}', near, new, old)}. {cause}"
        to_come = pl.col("expected_demand_last") - pl.col("expected_kept_last")
        new, old = _sums(near, _DEMAND - _KEPT, to_come)
        if self._far_under(old, new, _TO_COME_POWER * self.stretch):
            yield f"{self._against('the room nights yet to be booked', near, new, old)}. {cause}"
        names = ("expected_revenue", "expected_occupied")
        money, sold, money_last, sold_last = _sums(
            near, *map(pl.col, names), *(pl.col(f"{name}_last") for name in names)
        )
        if min(sold, sold_last) >= _LEAST_ROOM_NIGHTS:
            new, old = money / sold, money_last / sold_last
            if min(new, old) < self._least * max(new, old):
                yield (
                    f"the average rate {_span(near)} is {new:,.2f}, against {old:,.2f} as of "
                    f"{self.last_day}. The rates may be in another unit: see `hotelrm check`"
                )

    def _inventory(self) -> Iterator[str]:
        new, old = _sums(self.both, pl.col("rooms"), pl.col("rooms_last"))
        if self._far_under(min(new, old), max(new, old), 1):
            text = self._against("the room nights in service", self.both, new, old)
            yield f"{text}. Check rooms and out_of_service"

    def _closures(self) -> Iterator[str]:
        both = self.new.closed.join(self.last.closed, on="night", suffix="_last").sort("night")
        near = both.head(_NEAR_NIGHTS)
        new, old = _sums(near, pl.col("share"), pl.col("share_last"))
        if new - old > max(_LEAST_NIGHTS, self.max_change * self.stretch * near.height):
            yield (
                f"{new / near.height:.0%} of the stays asked for {_span(near)} are closed, against "
                f"{old / near.height:.0%} as of {self.last_day}"
            )

    @property
    def _least(self) -> float:
        """The lowest ratio of two rates or prices that passes."""
        return float((1 - self.max_change) ** self.stretch)

    def _far_under(self, low: float, high: float, power: float) -> bool:
        """In a nearly empty hotel one group is a large share, and means nothing."""
        material = high - low >= max(_LEAST_ROOM_NIGHTS, *self.both["rooms_last"].top_k(1))
        return bool(material and low < (1 - self.max_change) ** power * high)

    def _against(self, what: str, nights: pl.DataFrame, new: float, old: float) -> str:
        return f"{what} {_span(nights)} are {new:,.0f}, against {old:,.0f} as of {self.last_day}"


def _booked_by(bookings: pl.DataFrame, day: date, first: date, last: date) -> list[float]:
    """The room nights in a span that were on the books on ``day``, and those that still are."""
    start, end = pl.col("arrival").clip(first), pl.col("departure").clip(None, last + timedelta(1))
    held = bookings.filter(
        pl.col("booked_on") <= day,
        pl.col("status") != "denied",
        (pl.col("status") != "cancelled") | (pl.col("cancelled_on") > day),
    )
    nights = pl.col("rooms") * (end - start).dt.total_days().clip(0)
    return _sums(held, nights, nights.filter(pl.col("status") != "cancelled"))


def _export_fault(too_few: bool) -> str:
    cause = "cut short or filtered" if too_few else "repeating its rows"
    return f"The export may be {cause}: see `hotelrm check`"


def _sums(frame: pl.DataFrame, *values: pl.Expr) -> list[float]:
    sums = frame.select(value.sum().alias(str(at)) for at, value in enumerate(values))
    return [float(total) for total in sums.row(0)]


def _span(nights: pl.DataFrame) -> str:
    return f"from {nights['night'][0]} to {nights['night'][-1]}"
