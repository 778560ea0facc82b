"""The block columns, and bringing any frame that has them to one schema."""

from datetime import date
from typing import get_args

import polars as pl

from hotelrm.companion import typed_frame
from hotelrm.errors import InputError
from hotelrm.settings.business import BlockStatus

STATUSES = get_args(BlockStatus)
SCHEMA = pl.Schema(
    {
        # Rows with one source and one known_on are a snapshot: all that the source held that day.
        "source": pl.String,
        "known_on": pl.Date,  # null: the row stands on every day
        "night": pl.Date,
        "block_id": pl.String,
        "room_type": pl.String,
        "name": pl.String,
        "segment": pl.String,
        "status": pl.String,
        "rooms": pl.Int64,  # in all, with those picked up
        "picked_up": pl.Int64,
        "rate": pl.Float64,
        "cutoff": pl.Date,
        "wash": pl.Float64,
        "chance": pl.Float64,
    }
)
MOST_ROOMS = 1_000_000


def conform(blocks: pl.DataFrame) -> pl.DataFrame:
    """Give ``blocks`` the columns and types of SCHEMA."""
    frame = typed_frame("blocks", blocks, SCHEMA, ("block_id", "night", "rooms")).with_columns(
        pl.col("source").fill_null(""),
        pl.col("status").str.to_lowercase().fill_null("definite"),
        pl.col("room_type", "segment").replace("", None),
    )
    faults = {
        "has no block_id": pl.col("block_id").is_null(),
        "has no night": pl.col("night").is_null(),
        "has no rooms": pl.col("rooms").is_null(),
        "has impossible rooms": ~pl.col("rooms").is_between(0, MOST_ROOMS),
        "has an impossible picked_up": ~pl.col("picked_up").is_between(0, MOST_ROOMS),
        "has an impossible rate": ~pl.col("rate").is_between(0, 1e12),
        "has a wash that is no share from 0 to 1": ~pl.col("wash").is_between(0, 1),
        "has a chance that is no share from 0 to 1": ~pl.col("chance").is_between(0, 1),
        f"has a status that is none of {', '.join(STATUSES)}": ~pl.col("status").is_in(STATUSES),
    }
    first = frame.select(test.arg_true().first().alias(text) for text, test in faults.items())
    for fault, row in first.row(0, named=True).items():
        if row is not None:
            raise InputError(f"the block at index {row} {fault}: correct or remove it")
    return frame


def empty_snapshot(known_on: date, source: str = "") -> pl.DataFrame:
    """One row that holds nothing, and so says that the source had a list on that day."""
    row = {"source": source, "known_on": known_on, "night": known_on, "block_id": ""}
    return pl.DataFrame([row | {"status": "cancelled", "rooms": 0}], SCHEMA)


def snapshot_days(log: pl.DataFrame) -> pl.DataFrame:
    """Each snapshot's ``source`` and ``known_on``, and ``until`` when it was the newest."""
    days = log.select("source", "known_on").unique().drop_nulls().sort("known_on")
    return days.with_columns(until=pl.col("known_on").shift(-1).over("source"))
