"""The blocks as a published table."""

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.groups.known import Blocks

_SCHEMA = pl.Schema(
    {
        "block_id": pl.String,
        "name": pl.String,
        "night": pl.Date,
        "room_type": pl.String,
        "segment": pl.String,
        "status": pl.String,
        "rooms": pl.Int64,
        "picked_up": pl.Int64,
        "blocked": pl.Int64,
        "expected_pickup": pl.Float64,
        "rate": pl.Float64,
        "cutoff": pl.Date,
        "released": pl.Boolean,
        "wash": pl.Float64,
        "wash_source": pl.String,
        "chance": pl.Float64,
    }
)


def blocks(known: Blocks | None) -> pl.DataFrame:
    """One row for every block, planned night and room type. Cancelled blocks are left out."""
    if known is None:
        return _SCHEMA.to_frame()
    return (
        known.ahead.with_columns(
            pl.col("room_type").fill_null(ALL),
            pl.col("wash").round(4),
            expected_pickup=pl.col("expected").round(2),
        )
        .select(_SCHEMA.names())
        .cast(_SCHEMA)
        .sort("block_id", "night", "room_type", maintain_order=True)
    )
