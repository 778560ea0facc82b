"""Group blocks, the rivals' prices and the restrictions, as the page and the workbook list them."""

from datetime import timedelta
from typing import Any

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.publish.published import Published

NEAR_CUTOFF_DAYS = 14
MARKET_FLAGS = {
    "rivals_sold_out": "rivals are selling out",
    "rivals_up": "rivals raised their prices",
    "rivals_down": "rivals cut their prices",
}


def blocks(plan: Published) -> pl.DataFrame | None:
    """A row for each block that has nights ahead, with near cut-offs first. None with no block."""
    if (rows := plan.table("blocks")).is_empty():
        return None
    open_until = pl.col("cutoff").filter(~pl.col("released"), pl.col("rooms") > 0).min()
    near = pl.col("cutoff") <= plan.as_of + timedelta(NEAR_CUTOFF_DAYS)
    unclaimed = pl.col("rooms") > pl.col("picked_up").fill_null(0)
    return (
        rows.group_by("block_id")
        .agg(
            pl.sum("rooms", "blocked", "expected_pickup"),
            pl.first("status"),
            pl.col("released").all(),
            name=pl.coalesce("name", "block_id").first(),
            first=pl.min("night"),
            last=pl.max("night"),
            picked_up=pl.when(pl.col("picked_up").count() > 0).then(pl.sum("picked_up")),
            rate=pl.mean("rate"),
            cutoff=open_until.fill_null(pl.max("cutoff")),
        )
        .with_columns(is_near=(near & unclaimed & ~pl.col("released")).fill_null(False))
        .sort(~pl.col("is_near"), "first", "block_id")
    )


def market(plan: Published) -> pl.DataFrame | None:
    """By night: ``median``, ``lowest``, ``highest``, ``sold_out`` and ``alert``; or None."""
    if (rows := plan.table("market_nights")).is_empty():
        return None
    return rows.select(
        "night",
        pl.when("is_usable").then(pl.col("median", "lowest", "highest")),
        "sold_out",
        "move_7d",
        alert=pl.col("flag").replace(MARKET_FLAGS),
    )


def rules_to_post(restrictions: pl.DataFrame) -> list[dict[str, Any]]:
    """Each date's rules in words. The segments and room types that share one are one entry."""
    least, most = pl.col("min_stay"), pl.col("max_stay")
    lengths = pl.concat_str(
        pl.when(least > 1).then(pl.format("At least {} nights", least)),
        pl.format("At most {} nights", most).str.replace(" 1 nights", " 1 night"),
        separator=". ",
        ignore_nulls=True,
    )
    rule = (
        pl.when("stop_sell")
        .then(pl.lit("Stop sell"))
        .when("closed_to_arrival")
        .then(pl.lit("Closed to arrival"))
        .otherwise(lengths)
    )
    every = {x: restrictions[x].n_unique() for x in ("segment", "room_type")}
    entries = (
        restrictions.drop_nulls("set_by")
        .group_by("date", "set_by", "room_type", rule=rule, maintain_order=True)
        .agg(pl.sum("gain"), _some("segment", every["segment"]))
        .group_by("date", "set_by", "rule", "segment", maintain_order=True)
        .agg(pl.sum("gain"), _some("room_type", every["room_type"]))
        .filter(pl.col("rule") != "")
    )
    return _in_runs(entries).to_dicts()


def _some(column: str, every: int) -> pl.Expr:
    """The labels, or "" where they are all that there are."""
    names = pl.col(column).replace(ALL, "no label").str.join(", ")
    return pl.when(pl.len() < every).then(names).otherwise(pl.lit("")).alias(column)


def _in_runs(entries: pl.DataFrame) -> pl.DataFrame:
    same = ("set_by", "rule", "segment", "room_type")
    run = pl.col("date").cast(pl.Int64) - pl.col("date").rank("ordinal").over(same)
    return (
        entries.with_columns(run=run)
        .group_by(*same, "run")
        .agg(pl.sum("gain"), first=pl.min("date"), last=pl.max("date"))
        .sort("first", *same)
    )
