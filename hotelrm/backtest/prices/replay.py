"""Offer the guests of a history one policy's prices, day by day."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

import hotelrm
from hotelrm.arrays import Bools, Floats
from hotelrm.backtest.desk import Morning, Quota, Terms, sell
from hotelrm.backtest.market import eve_of
from hotelrm.backtest.prices.market import Guests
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

    margin: float  # net revenue, less the cost of rooms and of walks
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
    market, price, plan = guests.market, guests.list_price, None
    factor = np.ones(len(market.opening))  # on each row's real rate
    opened = min((market.bookings["booked_on"][0] - market.window.first).days, 0) - 1
    posted = [_rows(guests, opened, price, np.ones(price.shape, np.bool_))]

    def set_terms(morning: Morning) -> Terms:
        nonlocal price, plan
        day, rows = morning.day, morning.rows
        if policy == TIERS:
            full = morning.books.sum(axis=0) / np.maximum(market.in_service[0], 1)
            price = guests.list_price * _TIER_PRICES[np.searchsorted(_TIER_BOOKS, full)]
        elif policy == PLAN:
            paid = market.bookings.with_columns(pl.col("rate") * factor).filter(morning.accepted)
            plan = (planner or hotelrm.plan)(paid, *eve_of(market, day), pl.concat(posted))
            advised = plan.prices["price"].to_numpy().reshape(-1, len(price)).T
            before, price = price, price.copy()
            price[:, day : day + advised.shape[1]] = advised
            posted.append(_rows(guests, day, price, price != before))
        wants, factor[rows] = guests.paid(price, rows)
        if plan is not None:
            offers = market.requests[rows].with_columns(pl.col("rate") * factor[rows])
            wants &= hurdles(plan, offers, market).rooms > 0
        return Terms(Quota.of(wants), plan)

    accepted = sell(market, set_terms, every=every if policy == PLAN else 1, advance=advance)
    paid = market.requests.with_columns(pl.col("revenue") * factor)
    result = score(replace(market, requests=paid), accepted)
    listed = market.requests["revenue"].to_numpy() * accepted * guests.priced
    level = float(listed @ factor / listed.sum()) if listed.any() else 1.0
    return Priced(result.net_revenue - guests.cost * result.room_nights, result, level, plan)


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
