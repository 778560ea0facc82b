"""Tell a person's prices, which become the own price, from the plan's advice, which never does."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats, Ints
from hotelrm.pricing.posted.board import Board, slot
from hotelrm.pricing.rules import HIGHEST, LOWEST, lay_out_rules, stated
from hotelrm.settings.hotel import Hotel

ADVICE_DAYS = 45  # of published prices that a nightly run looks back on
_POSTED_WITHIN = 14  # days: the same price, posted later than this, is a coincidence


def own_prices(
    log: pl.DataFrame, advised: pl.DataFrame | None, hotel: Hotel, first_night: date
) -> Floats:
    """The own price under each row of ``log``. The rules judge what ``advised`` does not reach."""
    if hotel.pricing is None or log.is_empty():
        return log["price"].to_numpy()
    known = np.full(len(log), np.nan) if advised is None else _by_advice(log, advised)
    kind, night, day, price = (column.to_numpy() for column in log)
    board = Board(kind, night, day, price, known)
    limits = stated(hotel, first_night, kind, night)
    # Shares of a slip beyond the floor or the ceiling would leave that night no price at all.
    persons = np.fmin(np.fmax(price, limits["floor"]), limits["ceiling"])
    known = np.where(board.is_change & (known == price), persons, known)
    known = np.where(~board.is_change & np.isnan(known), price, known)
    odd = _breaks_a_step(board, hotel) | (persons != price)
    lowest = np.nan_to_num(limits["lowest"], nan=LOWEST)
    highest = np.nan_to_num(limits["highest"], nan=HIGHEST)
    open_rows = np.isnan(known)
    while True:  # a person's price moves the bounds by which the later ones are judged
        own = pl.Series(known, nan_to_null=True).forward_fill().to_numpy()
        outside = (price < lowest * own - 0.005) | (price > highest * own + 0.005)
        rows = np.flatnonzero(open_rows & outside)
        rows = rows[np.unique(slot(kind[rows], night[rows], 0), return_index=True)[1]]
        rows = np.flatnonzero(open_rows & odd) if (open_rows & odd).any() else rows
        if not len(rows):
            return own
        open_rows[rows] = False
        rows = rows[~_rules_give(replace(board, own=own), rows, hotel, first_night)]
        known[rows] = persons[rows]


def _by_advice(log: pl.DataFrame, advised: pl.DataFrame) -> Floats:
    """The own price by the published plans, or NaN where they do not tell."""
    rows = log.with_row_index().with_columns(cents=(100 * pl.col("price")).round())
    plans = advised.drop_nulls("own_price")

    def matching(advice: pl.DataFrame, price: str, when: pl.Expr) -> pl.Expr:
        advice = advice.with_columns(cents=(100 * pl.col(price)).round())
        both = rows.join(advice, on=["kind", "night", "cents"]).filter(when)
        # A price that was only sent has no own price on record: 0 stands for the one before it.
        found = both.sort("as_of").group_by("index").agg(pl.col("own_price").drop_nulls().last())
        return pl.col("index").replace_strict(*found.fill_null(0.0), default=None)

    age, night = pl.col("day") - pl.col("as_of"), ("kind", "night")
    stands = pl.col("day") == pl.col("day").max().over(night)
    own = pl.coalesce(
        matching(advised, "price", age.is_between(0, _POSTED_WITHIN)),
        pl.when(pl.col("day") > pl.lit(plans["as_of"].min(), pl.Int64)).then("price"),
        matching(plans, "posted_price", age <= 0),
        pl.when(stands, pl.col("night") >= 0).then("price"),
    )
    before = pl.col("own").replace(0.0, None).forward_fill().over(night)
    first = pl.col("price").first().over(night)
    return (
        rows.with_columns(own=own)
        .select(pl.when(pl.col("own") == 0).then(before.fill_null(first)).otherwise("own"))
        .to_series()
        .to_numpy()
    )


def _breaks_a_step(board: Board, hotel: Hotel) -> Bools:
    """The changes that are too large, too small or not rounded, by the stated rules."""
    pricing = hotel.pricing
    assert pricing is not None
    move, cents = np.abs(board.price / np.roll(board.price, 1) - 1), (100 * board.price).round()
    odd = (move > (pricing.max_move or np.inf) + 1e-9) | (move < (pricing.min_change or 0) - 1e-9)
    if pricing.ladder:
        return np.asarray(odd | ~np.isin(cents, np.round(100 * np.array(pricing.ladder))))
    step = round(100 * (pricing.round_to or 0.01))
    return np.asarray(odd | (cents % step != round(100 * pricing.ends_in)))


def _rules_give(board: Board, rows: Ints, hotel: Hotel, first_night: date) -> Bools:
    """Whether one rule forced these prices against another, as a floor may against max_move."""
    kinds = board.followed(np.arange(len(hotel.room_types) or 1))[:, None]
    night, day = board.night[rows], board.day[rows]
    wish, before = (100 * board.at(board.price, kinds, night, day - x) for x in (0, 1))
    own = 100 * board.at(board.own, kinds, night, day)
    own, wish = (np.where(np.isnan(x), 100 * board.own[rows], x) for x in (own, wish))
    given = lay_out_rules(hotel, first_night, own, night).nearest(wish, before)[0]
    return np.asarray(np.abs(given - wish)[board.kind[rows], np.arange(len(rows))] < 0.5)
