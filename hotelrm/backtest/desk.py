"""The loop of every replay: offer a market's requests day by day, on the terms of a policy."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.backtest.history import rooms_by_night
from hotelrm.backtest.house import or_better
from hotelrm.backtest.market import Market, Tables, by_night


@dataclass(frozen=True)
class Quota:
    """For each request, the ``rooms`` that its ``row`` of a table may sell until the next plan."""

    rooms: Floats
    row: Ints

    @classmethod
    def of(cls, is_open: Bools) -> Self:
        """Any number of rooms where open, and none where not."""
        return cls(np.where(is_open, np.inf, 0), np.zeros(len(is_open), np.int64))


@dataclass(frozen=True)
class Terms:
    """What holds until the policy is asked again. With no plan, nothing is overbooked."""

    quota: Quota
    plan: Tables | None = None


@dataclass(frozen=True)
class Morning:
    """What a policy sets its terms from."""

    day: int  # of the window
    rows: slice  # the requests that the terms will answer
    accepted: Bools  # so far
    books: Ints  # (types, nights)


def sell(
    market: Market,
    set_terms: Callable[[Morning], Terms],
    *,
    every: int = 1,
    promised: Bools | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Bools:
    """The rows accepted. Terms are set every ``every`` days; ``advance`` is told of each day."""
    days, accepted = market.window.days, market.opening.copy()
    begins = np.searchsorted(market.requests["booked"].to_numpy(), np.arange(days + 1)).tolist()
    promised = np.zeros_like(accepted) if promised is None else promised
    stays = _Stays(market)
    for day in range(days):
        books = stays.on_books(day, accepted[: begins[day]])
        if day % every == 0:
            rows = slice(begins[day], begins[min(day + every, days)])
            desk = _Desk(market, set_terms(Morning(day, rows, accepted, books)), rows.start)
        today = slice(begins[day], begins[day + 1])
        accepted[today] = desk.answer(stays, today, promised[today], books)
        advance()
    return accepted


class _Stays:
    """The market's requests as arrays."""

    def __init__(self, market: Market) -> None:
        self.shape = market.in_service.shape
        self.kind, self.start, self.stop, self.rooms, self.released = (
            market.requests[name].to_numpy()
            for name in ("kind", "start", "stop", "rooms", "released")
        )

    def on_books(self, day: int, accepted: Bools) -> Ints:
        """The rooms reserved by the first rows, as the hotel knows them on a morning."""
        live = np.flatnonzero(accepted & (self.released[: len(accepted)] >= day))
        stop = self.stop[live]
        stop = np.where(stop < day, day + 1, stop)  # still here after the booked departure
        return rooms_by_night(self.kind[live], self.start[live], stop, self.rooms[live], self.shape)


class _Desk:
    """Answers requests on one set of terms, whose quota begins at the market's row ``first``."""

    def __init__(self, market: Market, terms: Terms, first: int) -> None:
        self.sold: Counter[int] = Counter()
        self.terms, self.first = terms, first
        types = range(len(market.in_service))
        self.limit: Floats | Ints = market.in_service
        self.draws_on = [list(range(kind + 1)) for kind in types]  # rows of `limit`, by type
        if terms.plan is not None:
            # Row 0 is the house, and row k + 1 type k. A night with no plan is not overbooked.
            limit = np.vstack(
                [by_night(terms.plan, market, "sell_limit", typed=t) for t in (False, True)]
            )
            self.limit = np.where(np.isnan(limit), market.in_service[[0, *types]], limit)
            self.draws_on = [[0, kind + 1] for kind in types]

    def answer(self, stays: _Stays, rows: slice, promised: Bools, books: Ints) -> list[bool]:
        planned, quota = self.terms.plan is not None, self.terms.quota
        used = np.vstack([books.sum(axis=0), books]) if planned else or_better(books)
        free = (self.limit - used).tolist()
        own = slice(rows.start - self.first, rows.stop - self.first)
        columns = [x[rows] for x in (stays.kind, stays.start, stays.stop, stays.rooms)]
        columns += [quota.row[own], quota.rooms[own], promised]
        answers = []
        for kind, start, stop, rooms, row, most, must in zip(
            *(x.tolist() for x in columns), strict=True
        ):
            pools = [free[k] for k in self.draws_on[kind]]
            fits = must or (
                self.sold[row] + rooms <= most
                and all(min(pool[start:stop]) >= rooms for pool in pools)
            )
            if fits:
                self.sold[row] += 0 if must else rooms
                for pool in pools:
                    pool[start:stop] = [left - rooms for left in pool[start:stop]]
            answers.append(fits)
        return answers
