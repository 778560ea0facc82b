"""Set a history before a smaller hotel, and give that hotel its past."""

from dataclasses import replace

import numpy as np
import polars as pl

import hotelrm
from hotelrm.arrays import Bools
from hotelrm.backtest.history import Window, taken
from hotelrm.backtest.house import resize
from hotelrm.backtest.market import Market, lay_out_market, up_to
from hotelrm.backtest.replay import FIRST_COME, replay
from hotelrm.settings.hotel import Hotel


def open_market(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    *,
    rooms: int | None = None,
    seed: int = 0,
    blind: bool = True,
) -> Market:
    """Set the history before a hotel of ``rooms`` rooms.

    If ``blind``, the hotel was always that small, sold first come, first served until the window,
    and plans with its own settings. If not, it keeps its share of the books, and is told of every
    refusal.
    """
    rooms = hotel.rooms if rooms is None else rooms
    rng = np.random.default_rng(seed)
    frame = taken(bookings).filter(pl.col("arrival") <= window.last)
    frame = frame[rng.permutation(len(frame))].sort("booked_on", maintain_order=True)
    walk_cost = hotel.walk_cost
    if walk_cost is None:  # the default follows the hotel's rates, so fix it at the first plan's
        eve = window.day(-1)
        walk_cost = hotelrm.plan(frame, up_to(hotel, eve, window.last), eve).walk_cost
    small = resize(hotel, rooms).model_copy(
        update={"walk_cost": walk_cost, "unconstrain": blind and hotel.unconstrain}
    )
    market = lay_out_market(frame, small, window, seed, blind=blind)
    if blind:
        return replace(market, opening=_sold_before(market))
    past = (market.requests["stop"] <= 0).to_numpy()
    kept = past | (rng.random(len(frame)) < rooms / hotel.rooms)
    return replace(market, opening=kept & ~market.offered)


def _sold_before(market: Market) -> Bools:
    first = market.bookings.select(pl.min_horizontal(pl.min("booked_on", "arrival"))).item()
    before = Window(min(first, market.window.first), market.window.day(-1))
    earlier = lay_out_market(market.bookings, market.hotel, before, market.seed, blind=True)
    return replay(earlier, FIRST_COME)
