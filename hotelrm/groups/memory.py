"""A list of blocks that is replaced each night, kept as a snapshot for each day."""

from datetime import date

import polars as pl

from hotelrm.groups.columns import SCHEMA, empty_snapshot

KEPT = "kept"  # the source of such snapshots


def with_snapshot(kept: pl.DataFrame, undated: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Make ``undated`` the snapshot of ``as_of``. A past night is only kept again if it changed."""
    kept = kept.filter(pl.col("known_on") < as_of)
    tonight = undated.with_columns(source=pl.lit(KEPT), known_on=pl.lit(as_of))
    key, facts = ["block_id", "night"], [x for x in SCHEMA if x != "known_on"]
    ended = kept.filter(pl.col("night") <= pl.col("known_on"))
    ended = ended.filter(pl.col("known_on") == pl.col("known_on").max().over(key))
    changed = tonight.join(ended, on=facts, how="anti", nulls_equal=True)
    news = tonight.join(changed, on=key, how="semi", maintain_order="left")
    return pl.concat([kept, news if len(news) else empty_snapshot(as_of, KEPT)])
