"""The market as the tables market and market_nights."""

import numpy as np
import polars as pl

from hotelrm.market.known import Market
from hotelrm.market.typos import median

MOVE_DAYS = 7
SOLD_OUT_SHARE = 0.5  # of the rivals shopped, for a flag
QUIET_OCCUPANCY = 0.9  # a night that is expected to end fuller needs no flag
_MARKET = pl.Schema(
    {
        "night": pl.Date,
        "competitor": pl.String,
        "price": pl.Float64,
        "status": pl.String,
        "shopped_on": pl.Date,
        "is_fresh": pl.Boolean,
    }
)
_NIGHTS = pl.Schema(
    {
        "night": pl.Date,
        "median": pl.Float64,
        "lowest": pl.Float64,
        "highest": pl.Float64,
        "rivals": pl.Int64,
        "sold_out": pl.Int64,
        "move_7d": pl.Float64,
        "is_usable": pl.Boolean,
        "flag": pl.String,
    }
)


def market(known: Market | None) -> pl.DataFrame:
    """The newest price of every competitor on every planned night that was shopped."""
    if known is None:
        return _MARKET.to_frame()
    status = pl.when("is_doubtful").then(pl.lit("doubtful")).otherwise("status")
    return known.newest.with_columns(status=status).select(_MARKET.names())


def market_nights(known: Market | None, nights: pl.DataFrame) -> pl.DataFrame:
    """One row for every night with a fresh shop. ``nights`` is the plan's table of that name."""
    if known is None:
        return _NIGHTS.to_frame()
    sound, status = pl.col("price").filter(~pl.col("is_doubtful")), pl.col("status")
    rows = (
        known.newest.filter("is_fresh")
        .group_by("night", "lead", maintain_order=True)
        .agg(
            lowest=sound.min(),
            highest=sound.max(),
            rivals=pl.col("price").count(),
            sold_out=(status == "sold_out").sum(),
            shopped=(status != "no_price").sum(),
        )
    )
    lead = rows["lead"].to_numpy()
    move = known.known_move(np.full(known.shape[0], -1 - MOVE_DAYS)) - 1
    rows = rows.with_columns(
        median=pl.Series(median(known.prices)[lead].round(2), nan_to_null=True),
        move_7d=pl.Series(move[lead].round(4), nan_to_null=True),
        is_usable=pl.col("rivals") >= known.settings.min_rivals,
    )
    is_quiet = pl.col("expected_occupied") < QUIET_OCCUPANCY * pl.col("rooms")
    quiet = pl.col("night").is_in(nights.filter(is_quiet)["night"].implode())
    sharp = known.settings.sharp_move
    sold_out = pl.col("sold_out") >= (SOLD_OUT_SHARE * pl.col("shopped")).clip(2)
    flag = (
        pl.when(sold_out)
        .then(pl.lit("rivals_sold_out"))
        .when(pl.col("move_7d") >= sharp)
        .then(pl.lit("rivals_up"))
        .when(pl.col("move_7d") <= -sharp)
        .then(pl.lit("rivals_down"))
    )
    return rows.with_columns(flag=pl.when(quiet).then(flag)).select(_NIGHTS.names()).cast(_NIGHTS)
