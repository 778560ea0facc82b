"""Doubt prices that depart wildly from the last plan's."""

from datetime import date

import polars as pl

_NEAR_NIGHTS = 60
_FEW_NIGHTS = 7  # a correction to the log; more is a log that was replaced


def doubt(new: pl.DataFrame, last: pl.DataFrame, last_day: date, max_change: float) -> str | None:
    """Why the table ``new`` should be held back, given ``last``, made with the same settings."""
    both = new.join(last, on=["night", "room_type"], suffix="_last").sort("night", "room_type")
    moved = (pl.col("own_price") / pl.col("own_price_last") - 1).abs() > 0.005
    lost = both.filter("own_is_posted_last", ~pl.col("own_is_posted") | moved)
    if lost["night"].n_unique() > _FEW_NIGHTS:
        row = lost.row(0, named=True)
        now = f"is {row['own_price']:,.2f}" if row["own_is_posted"] else "is missing"
        return (
            f"the first price posted for {row['night']} {now}, but was "
            f"{row['own_price_last']:,.2f} as of {last_day}, and {lost['night'].n_unique() - 1} "
            "more nights are like it. Bounds are shares of that price, so the plan would build on "
            "its own advice. Keep the earlier rows and downloads in posted"
        )
    near = both.filter(pl.col("night").rank("dense") <= _NEAR_NIGHTS)
    after, before = (float(near[name].sum()) for name in ("price", "price_last"))
    if min(after, before) < (1 - max_change) * max(after, before):
        return (
            f"the mean price from {near['night'][0]} to {near['night'][-1]} is "
            f"{after / len(near):,.2f}, against {before / len(near):,.2f} as of {last_day}. The "
            "rates or the posted prices may be in another unit: see `hotelrm check`"
        )
    return None
