"""Offer a history's requests day by day, under one rule."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import polars as pl

import hotelrm
from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.backtest.history import rooms_by_night
from hotelrm.backtest.house import or_better
from hotelrm.backtest.market import Market, Planner, Tables, up_to
from hotelrm.backtest.rules import ROW, RULES, by_night

FIRST_COME = "first_come"


def replay(
    market: Market,
    rule: str,
    *,
    every: int = 1,
    planner: Planner | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Bools:
    """Which of the market's rows end up accepted, the opening book included.

    ``rule`` is FIRST_COME or a key of RULES. ``planner``, by default ``hotelrm.plan``, runs every
    ``every`` days, and ``advance`` is called after each day.
    """
    requests, days = market.requests, market.window.days
    accepted = market.opening.copy()
    begins = np.searchsorted(requests["booked"].to_numpy(), np.arange(days + 1)).tolist()
    books = Books(market)
    for first in range(0, days, every):
        after = min(first + every, days)
        batch = requests[begins[first] : begins[after]]
        plan, quota = None, np.full(len(batch), np.inf)
        if rule != FIRST_COME and len(batch):
            as_of = market.window.day(first - 1)
            hotel = up_to(market.hotel, as_of, market.window.last)
            plan = (planner or hotelrm.plan)(so_far(market, accepted, begins[first]), hotel, as_of)
            quota = RULES[rule](plan, batch, market)
        desk = Desk(market, plan)
        offers = list(zip(batch.select(Desk.READS).rows(), quota.tolist(), strict=True))
        for day in range(first, after):
            today = offers[begins[day] - begins[first] : begins[day + 1] - begins[first]]
            accepted[begins[day] : begins[day + 1]] = desk.answer(today, books.on(day, accepted))
            advance()
    return accepted


def so_far(market: Market, accepted: Bools, rows: int) -> pl.DataFrame:
    """The first ``rows`` requests as booking rows. One turned away is missing, or else denied.

    The others keep their later outcomes, as in a backfill: a plan takes its own view of the day.
    """
    kept = pl.Series(accepted[:rows])
    if market.blind:
        return market.bookings.head(rows).filter(kept)
    return market.bookings.head(rows).with_columns(
        pl.when(kept).then("status").otherwise(pl.lit("denied")).alias("status"),
        pl.when(kept).then("cancelled_on"),
        pl.when(kept).then("checked_out_on"),
    )


class Books:
    """The rooms reserved, as the hotel knows them on a morning."""

    def __init__(self, market: Market) -> None:
        self.shape = market.in_service.shape
        self.kind, self.start, self.stop, self.rooms, self.released = (
            market.requests[name].to_numpy()
            for name in ("kind", "start", "stop", "rooms", "released")
        )

    def on(self, day: int, accepted: Bools) -> Ints:
        live = np.flatnonzero(accepted & (self.released >= day))
        stop = self.stop[live]
        stop = np.where(stop < day, day + 1, stop)  # still here after the booked departure
        return rooms_by_night(self.kind[live], self.start[live], stop, self.rooms[live], self.shape)


class Desk:
    """Answers requests between two plans. With no plan, it sells exactly the rooms there are."""

    READS = ("kind", "start", "stop", "rooms", *ROW)

    def __init__(self, market: Market, plan: Tables | None) -> None:
        self.sold: Counter[tuple[object, ...]] = Counter()
        self.in_service, self.planned = market.in_service, plan is not None
        types = range(len(market.in_service))
        self.limit: Floats | Ints = market.in_service
        self.draws_on = [list(range(kind + 1)) for kind in types]  # rows of `limit`, by type
        if plan is not None:
            # Row 0 is the house, and row k + 1 type k. A night with no plan is not overbooked.
            limit = np.vstack(
                [by_night(plan, market, "sell_limit", typed=t) for t in (False, True)]
            )
            self.limit = np.where(np.isnan(limit), market.in_service[[0, *types]], limit)
            self.draws_on = [[0, kind + 1] for kind in types]

    def answer(self, offers: list[tuple[tuple[int, ...], float]], books: Ints) -> list[bool]:
        used = np.vstack([books.sum(axis=0), books]) if self.planned else or_better(books)
        free = (self.limit - used).tolist()
        answers = []
        for request, quota in offers:
            kind, start, stop, rooms = request[:4]
            row, pools = request[4:], [free[k] for k in self.draws_on[kind]]
            fits = self.sold[row] + rooms <= quota and all(
                min(pool[start:stop]) >= rooms for pool in pools
            )
            if fits:
                self.sold[row] += rooms
                for pool in pools:
                    pool[start:stop] = [left - rooms for left in pool[start:stop]]
            answers.append(fits)
        return answers
