"""The table that a backtest of prices writes, and what must be said beside it."""

import polars as pl

from hotelrm.publish.schema import Column, Table

PRICE_REPLAY = Table(
    "price_replay",
    "One row for every assumed elasticity, policy and seed of the latest backtest of prices.",
    (
        Column("first_day", "date", "The first day under control."),
        Column("last_day", "date", "The last day, and the last arrival."),
        Column("rooms", "integer", "The size of the hotel replayed into."),
        Column("replan_days", "integer", "Days between plans."),
        Column("curve", "string", "The assumed shape of the guests' response to price."),
        Column("elasticity", "double", "The assumed elasticity, which the plan is not told."),
        Column("policy", "string", "`list` (the hotel's own prices), `tiers` or `plan`."),
        Column("seed", "integer", "Decides the highest price at which each guest books."),
        Column("margin", "double", "Net revenue, less the cost of rooms and of walks."),
        Column("bound_share", "double", "`margin` over the best with everything foreseen."),
        Column("uplift", "double", "`margin` over that of `list`, less 1."),
        Column("price_level", "double", "What the priced guests paid, over the list prices."),
        Column("occupancy", "double", "Rooms slept in, opening book included, over rooms."),
        Column("walked_room_nights", "integer", "Over capacity, beyond the opening book's."),
        Column("learned_elasticity", "double", "The last plan's estimate. Null for the others."),
    ),
)

ASSUMED = (
    "The requests are real, but their response to price is assumed: no history shows what its "
    "guests would have done at another price. The plan is not told the elasticity. Its figures "
    "include its sell limits and bid prices; the other two sell first come, first served."
)


def by_elasticity(replay: pl.DataFrame) -> pl.DataFrame:
    """A row for each elasticity, over all seeds: each policy's share of the bound, and the rest."""
    policy = pl.col("policy")
    return (
        replay.group_by("elasticity")
        .agg(
            *(
                pl.col("bound_share").filter(policy == x).mean().alias(x)
                for x in ("list", "tiers", "plan")
            ),
            pl.col("uplift", "price_level", "learned_elasticity").filter(policy == "plan").mean(),
        )
        .sort("elasticity")
        .fill_nan(None)
    )


def losses(replay: pl.DataFrame) -> list[str]:
    """A sentence for each elasticity at which the plan earned less than the hotel's own prices."""
    worse = by_elasticity(replay).filter(pl.col("uplift") <= -0.0005)
    return [
        f"At an elasticity of {elasticity:g}, the plan earned {-uplift:.1%} less than own prices."
        for elasticity, uplift in worse.select("elasticity", "uplift").rows()
    ]
