"""How much of the forecast's group demand is blocks that would already be known.

The history's bookings include the guests of past blocks, so the forecast expects more of them. Past
snapshots show which part of that pickup was in a list of blocks so many days before the night.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.demand.past.counting import ratio, spread
from hotelrm.groups.columns import snapshot_days
from hotelrm.groups.pickup import room_nights

WINDOW_DAYS = 365
# The past nights, and the past blocks, that it takes to half believe the share.
NIGHTS_DOUBT, BLOCKS_DOUBT = 30.0, 3.0


@dataclass(frozen=True)
class Foreseen:
    """By night ahead."""

    share: Floats  # of the pickup to come, the part that known blocks usually bring
    trust: Floats  # from 0 to 1: how far past snapshots show that share


def foreseen(
    log: pl.DataFrame,
    ended: pl.DataFrame,
    bookings: pl.DataFrame,
    segments: tuple[str, ...],
    as_of: date,
    nights: int,
) -> Foreseen:
    """With no ``segments``, the share is of all the hotel's pickup."""
    night, known_on = pl.col("night"), pl.col("known_on")
    start, first = as_of - timedelta(WINDOW_DAYS), log["known_on"].min()
    ended = ended.filter(night > start)
    if ended.is_empty() or not isinstance(first, date):
        return Foreseen(np.zeros(nights), np.zeros(nights))
    keys = ["source", "block_id", "night"]
    seen = (
        log.filter(
            known_on < night, night <= as_of, pl.col("status").is_in(["definite", "tentative"])
        )
        .drop_nulls("picked_up")
        .group_by(*keys, "known_on")
        .agg(pl.sum("picked_up"))
        .join(ended, on=keys)
        .join(snapshot_days(log), on=["source", "known_on"])
    )

    def by_lead(rows: pl.DataFrame, since: pl.Expr, until: pl.Expr, rooms: pl.Expr) -> Floats:
        """Add the rooms up over the plans made from ``since`` to the day before ``until``."""
        near, far, amount = rows.select(
            near=(night - until).dt.total_days(), far=(night - since).dt.total_days(), rooms=rooms
        )
        start, stop = near.to_numpy().clip(0), far.to_numpy().clip(0)
        return spread((nights,), (), np.minimum(start, stop), stop, amount.to_numpy() * 1.0)

    later = (pl.col("taken") - pl.col("picked_up")).clip(0)
    from_blocks = by_lead(seen, known_on, pl.coalesce("until", night), later)
    stays = room_nights(bookings.filter(pl.col("departure") > max(start, first)), segments or None)
    stays = stays.filter(night.is_between(start, as_of, closed="right"))
    in_all = by_lead(stays, pl.lit(first), pl.col("booked_on"), pl.col("rooms"))
    watched = np.clip((as_of - first).days - np.arange(nights), 0, WINDOW_DAYS)
    blocks = seen["block_id"].n_unique()
    trust = watched / (watched + NIGHTS_DOUBT) * blocks / (blocks + BLOCKS_DOUBT)
    return Foreseen(np.minimum(ratio(from_blocks, in_all), 1), trust)
