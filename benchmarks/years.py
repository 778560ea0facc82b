"""Three years of generated hotels on their own controls, which hide demand from the next plan."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from hotelrm.arrays import Bools
from hotelrm.backtest.history import Window
from hotelrm.backtest.market import Market
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.score import best_choice, by_period
from hotelrm.settings.hotel import Hotel
from hotelrm.synthetic.hotel import generate

YEARS = 3
# Shape, rooms, and the room nights wanted per room.
HOTELS = {
    "town": ("city", 100, 1.25),
    "books-early": ("resort", 80, 1.15),
    "falls-by-a-third": ("city", 100, 1.5),
}


def markets(seed: int = 0) -> Iterator[Market]:
    """Each hotel sold first come, first served for 400 days before."""
    for name, (shape, rooms, demand) in HOTELS.items():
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
        yield open_market(rows, Hotel(id=name, rooms=rooms, walk_cost=400), window, seed=seed)


def shares_by_year(market: Market, *accepted: Bools) -> list[list[float]]:
    """Per cent of hindsight in each year of arrivals, for each set of accepted rows."""
    asked = market.requests["rooms"].to_numpy() * market.offered
    best = by_period(market, best_choice(market), YEARS)
    return [(100 * by_period(market, asked * rows, YEARS) / best).tolist() for rows in accepted]
