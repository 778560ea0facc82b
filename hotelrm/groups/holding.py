"""Put the blocks into a forecast."""

from dataclasses import replace

import numpy as np
import polars as pl

from hotelrm.arrays import Bools, Floats
from hotelrm.demand import grid
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio, tally
from hotelrm.groups.known import Blocks


def with_blocks(forecast: Forecast, blocks: Blocks | None) -> Forecast:
    """Count the rooms that blocks will take as books, and no longer as demand to come."""
    if blocks is None:
        return forecast
    books = forecast.books
    rows = blocks.ahead.with_columns(
        day=(pl.col("night") - forecast.timeline.first_night).dt.total_days()
    )
    cell = (rows["kind"].to_numpy(), rows["day"].to_numpy())

    def by_night(amount: Floats) -> Floats:
        return tally(books.kept.shape, cell, amount)

    expected = rows["expected"].to_numpy()
    is_group = np.isin(forecast.history.segments, blocks.segments)
    rate = rows["rate"].fill_null(np.nan).to_numpy()
    rate = np.where(np.isnan(rate), _usual_rate(forecast, is_group)[cell[1]], rate)
    books = replace(
        books,
        blocked=by_night(rows["blocked"].to_numpy() * 1.0).astype(np.int64),
        tentative=by_night(rows["tentative"].to_numpy() * 1.0).astype(np.int64),
        kept=books.kept + by_night(expected),
        variance=books.variance + by_night(_variance(rows)),
        revenue=books.revenue + by_night(expected * rate).sum(axis=0),
    )
    left = _demand_left(forecast, blocks, is_group, by_night(expected).sum(axis=0))
    return replace(
        forecast, books=books, demand=forecast.demand * left, requests=forecast.requests * left
    )


def _variance(rows: pl.DataFrame) -> Floats:
    """Each row's part of its night's variance. The room types of one block wash together."""
    deviation = pl.col("variance").sqrt()
    return rows.select(deviation * deviation.sum().over("block_id", "night")).to_series().to_numpy()


def _usual_rate(forecast: Forecast, is_group: Bools) -> Floats:
    """(nights,): what groups pay, for a block that gives no rate; else what all guests do."""
    demand = forecast.demand * (is_group + 1e-6)[:, None]
    rooms, revenue = (grid.room_nights((demand * x).sum(axis=(2, 3))) for x in (1, forecast.rate))
    return ratio(revenue, rooms, forecast.rates.mean)


def _demand_left(forecast: Forecast, blocks: Blocks, is_group: Bools, expected: Floats) -> Floats:
    """(arrival days, lengths, segments, 1): the share of the demand that is not in a known block.

    Where past snapshots show how much of the groups' pickup is usually foreseen, every night loses
    that share, with a block or without. Until then, a block uses up its own nights' group demand.
    """
    to_come = grid.room_nights(forecast.demand[:, :, is_group].sum(axis=(2, 3)))
    used_up = np.minimum(ratio(expected, to_come), 1)
    share, trust = blocks.foreseen.share, blocks.foreseen.trust
    cut = grid.mean_over_nights(trust * share + (1 - trust) * used_up, *forecast.demand.shape[:2])
    affected = is_group if is_group.any() else ~is_group
    return np.asarray(1 - cut[..., None, None] * affected[:, None])
