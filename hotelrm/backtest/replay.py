"""Replay a history's requests under one rule."""

from collections.abc import Callable, Mapping
from copy import copy
from datetime import date

import numpy as np
import polars as pl

import hotelrm
from hotelrm.arrays import Bools
from hotelrm.backtest.desk import Morning, Quota, Terms, sell
from hotelrm.backtest.market import Market, Planner, eve_of
from hotelrm.backtest.rules import RULES

FIRST_COME = "first_come"


def replay(
    market: Market,
    rule: str,
    *,
    every: int = 1,
    planner: Planner | None = None,
    frames: Callable[[date], Mapping[str, pl.DataFrame]] | None = None,
    promised: Bools | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Bools:
    """Which of the market's rows end up accepted, the opening book included.

    ``rule`` is FIRST_COME or a key of RULES. ``planner``, by default ``hotelrm.plan``, runs every
    ``every`` days. ``frames`` gives its further arguments, such as ``blocks``, as they stood on
    ``as_of``. The ``promised`` rows, such as a block's pickup, are taken even in a full house.
    """
    apply = None if rule == FIRST_COME else copy(RULES[rule])  # a rule may remember its last plan

    def set_terms(morning: Morning) -> Terms:
        requests = market.requests[morning.rows]
        if apply is None or requests.is_empty():
            return Terms(Quota.of(np.ones(len(requests), np.bool_)))
        hotel, as_of = eve_of(market, morning.day)
        bookings = so_far(market, morning.accepted, morning.rows.start)
        plan = (planner or hotelrm.plan)(bookings, hotel, as_of, **frames(as_of) if frames else {})
        return Terms(apply(plan, requests, market), plan)

    every = every if apply else market.window.days
    return sell(market, set_terms, every=every, promised=promised, advance=advance)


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
