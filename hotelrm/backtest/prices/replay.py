"""Offer the guests of a history one policy's prices, day by day."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

import hotelrm
from hotelrm.arrays import Bools, Floats
from hotelrm.backtest.market import up_to
from hotelrm.backtest.prices.market import Guests
from hotelrm.backtest.replay import Books as Books
from hotelrm.backtest.replay import Desk as Desk
from hotelrm.backtest.rules import hurdles
from hotelrm.backtest.score import Score, score
from hotelrm.bookings.columns import ALL
from hotelrm.planning import Plan

LIST, TIERS, PLAN = "list", "tiers", "plan"
# A manager's rule of thumb: once the books pass each share of the rooms, the price is this much.
_TIER_BOOKS, _TIER_PRICES = np.array([0.5, 0.7, 0.85]), np.array([1, 1.05, 1.15, 1.3])


@dataclass(frozen=True)
class Priced:
    """How a policy did."""

    margin: float  # revenue, less the cost of rooms and of walks
    score: Score
    price_level: float  # what the priced guests paid, over the list price
    last_plan: Plan | None


def replay_prices(
    guests: Guests,
    policy: str,
    *,
    every: int = 1,
    planner: Callable[..., Plan] | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Priced:
    """LIST and TIERS sell first come, first served. PLAN posts the plan's prices, and keeps its
    sell limits and bid prices."""
    market = guests.market
    days, price = market.window.days, guests.list_price.copy()
    accepted, factor = market.opening.copy(), np.ones(len(market.opening))
    begins = np.searchsorted(market.requests["booked"].to_numpy(), np.arange(days + 1)).tolist()
    books, plan = Books(market), None
    opened = min((market.bookings["booked_on"][0] - market.window.first).days, 0) - 1
    posted = [_rows(guests, opened, price, np.ones(price.shape, np.bool_))]
    step = every if policy == PLAN else 1
    for first in range(0, days, step):
        after = min(first + step, days)
        rows = slice(begins[first], begins[after])
        if policy == TIERS:
            full = books.on(first, accepted).sum(axis=0) / np.maximum(market.in_service[0], 1)
            price = guests.list_price * _TIER_PRICES[np.searchsorted(_TIER_BOOKS, full)]
        elif policy == PLAN:
            so_far = market.bookings.with_columns(pl.col("rate") * factor).filter(accepted)
            as_of = market.window.day(first - 1)
            hotel = up_to(market.hotel, as_of, market.window.last)
            plan = (planner or hotelrm.plan)(so_far, hotel, as_of, pl.concat(posted))
            advised = plan.prices["price"].to_numpy().reshape(-1, len(price)).T
            before, price = price, price.copy()
            price[:, first : first + advised.shape[1]] = advised
            posted.append(_rows(guests, first, price, price != before))
        wants, factor[rows] = guests.paid(price, rows)
        batch = market.requests[rows].with_columns(pl.col("worth") * factor[rows])
        quota = np.inf if plan is None else hurdles(plan, batch, market)
        desk = Desk(market, plan)
        offers = list(
            zip(batch.select(Desk.READS).rows(), np.where(wants, quota, 0).tolist(), strict=True)
        )
        for day in range(first, after):
            today = offers[begins[day] - begins[first] : begins[day + 1] - begins[first]]
            accepted[begins[day] : begins[day + 1]] = desk.answer(today, books.on(day, accepted))
            advance()
    paid = market.requests.with_columns(pl.col("revenue") * factor)
    result = score(replace(market, requests=paid), accepted)
    listed = market.requests["revenue"].to_numpy() * accepted * guests.priced
    level = float(listed @ factor / listed.sum()) if listed.any() else 1.0
    return Priced(result.revenue - guests.cost * result.room_nights, result, level, plan)


def _rows(guests: Guests, day: int, price: Floats, changed: Bools) -> pl.DataFrame:
    window, kinds = guests.market.window, guests.market.hotel.room_types
    kind, night = np.nonzero(changed)
    return pl.DataFrame(
        {
            "night": np.datetime64(window.first) + night,
            "room_type": pl.Series([x.name for x in kinds] or [ALL]).gather(kind),
            "price": price[kind, night],
        }
    ).with_columns(posted_on=window.day(day))
