"""Generated hotels on their own controls. Their demand is known, and has no ceiling."""

from datetime import timedelta

import numpy as np
import polars as pl

from hotelrm.backtest.history import Window
from hotelrm.backtest.market import Market
from hotelrm.backtest.opening import open_market
from hotelrm.settings.hotel import Hotel
from hotelrm.synthetic.hotel import generate

YEARS = 3
# Shape, rooms, and the room nights wanted per room.
FAR_OVER = {
    "town": ("city", 100, 1.25),
    "books-early": ("resort", 80, 1.15),
    "falls-by-a-third": ("city", 100, 1.5),
}
# Shape and rooms. Demand reaches the rooms on about one night in fifty.
JUST_FULL = {"just-full-town": ("city", 100), "just-full-resort": ("resort", 80)}


def just_full(name: str, seed: int = 0) -> Market:
    """One year under control, after 400 days of first come, first served."""
    shape, size = JUST_FULL[name]
    made = generate(shape=shape, rooms=size, demand=0.7, history_days=765, seed=seed, capped=False)
    window = Window(made.end - timedelta(364), made.end)
    wanted = made.nights.filter(pl.col("night").is_between(window.first, window.last))["wanted"]
    hotel = Hotel(id=name, rooms=round(wanted.quantile(0.98)), walk_cost=400)
    return open_market(made.requests.drop("refused"), hotel, window, seed=seed)


def far_over(name: str, seed: int = 0) -> Market:
    """Three years under control, after 400 days of first come, first served."""
    shape, rooms, demand = FAR_OVER[name]
    days = 400 + 365 * YEARS
    made = generate(
        shape=shape, rooms=rooms, demand=demand, history_days=days, seed=seed, capped=False
    )
    window = Window(made.end - timedelta(365 * YEARS - 1), made.end)
    rows = made.requests.drop("refused")
    if name == "books-early":  # the peak books twice as far ahead, and the trough half as far
        stretch = pl.Series(2 ** made.shape.wave(rows["arrival"].to_physical().to_numpy()))
        for column in ("booked_on", "cancelled_on"):
            ahead = (pl.col("arrival") - pl.col(column)).dt.total_days() * stretch
            earlier = pl.col("arrival") - pl.duration(days=ahead.round().cast(pl.Int64))
            rows = rows.with_columns(earlier.alias(column))
    if name == "falls-by-a-third":  # in the middle of the second year
        lost = np.random.default_rng(seed).random(len(rows)) < 1 / 3
        rows = rows.filter(~(pl.Series(lost) & (pl.col("booked_on") > window.day(547))))
    return open_market(rows, Hotel(id=name, rooms=rooms, walk_cost=400), window, seed=seed)
