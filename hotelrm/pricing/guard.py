"""Doubt prices that depart wildly from the last plan's."""

from collections.abc import Iterator
from datetime import date

import polars as pl

_NEAR_NIGHTS = 60
_FEW_NIGHTS = 7  # a correction to the log, or one busy week
# The plan's own part of a price gets less room than the whole: with the default settings 1.43
# times, which is under the 1.6 of the default ceiling.
_ADVICE_POWER = 0.7
_LIMITS = ("highest", "ceiling", "lowest", "floor")


def price_doubts(
    new: pl.DataFrame, last: pl.DataFrame, last_day: date, posted: pl.DataFrame | None, least: float
) -> Iterator[str]:
    """Why the table ``new`` should be held back. ``least`` is the lowest ratio that passes."""
    if new.is_empty():
        return
    both = new.join(last, on=["night", "room_type"], suffix="_last").sort("night", "room_type")
    yield from _lost_log(both, last_day, posted)
    near = both.filter(pl.col("night").rank("dense") <= _NEAR_NIGHTS)
    if near.is_empty():
        return
    span = f"from {near['night'][0]} to {near['night'][-1]}"
    mean = near.select(pl.col("^(own_)?price(_last)?$").mean()).row(0, named=True)
    after, before = mean["price"], mean["price_last"]
    moved = f"the mean price {span} is {after:,.2f}, against {before:,.2f} as of {last_day}"
    if _apart(after, before, least):
        yield f"{moved}. The rates or the posted prices may be in another unit: see `hotelrm check`"
    shares = after / mean["own_price"], before / mean["own_price_last"]
    if _apart(*shares, least**_ADVICE_POWER) and _apart(after, before, least**_ADVICE_POWER):
        yield f"{moved}, and {shares[0]:.0%} of the hotel's own"
    held = near.filter(
        pl.col("bound").is_in(_LIMITS),
        ~pl.col("bound_last").is_in(_LIMITS).fill_null(False),
        (pl.col("price") / pl.col("price_last") - 1).abs() > 0.1,
    )
    if held["night"].n_unique() > _FEW_NIGHTS and held.height > (1 - least / 1.5) * near.height:
        yield (
            f"{held.height:,} of the {near.height:,} prices {span} have gone to the limit that "
            f"pricing.{held['bound'].mode().sort()[0]} sets, since {last_day}"
        )


def _lost_log(both: pl.DataFrame, last_day: date, posted: pl.DataFrame | None) -> Iterator[str]:
    """A person may change every price, but what was posted earlier stays in the log."""
    was, now = pl.col("posted_price_last").round(2), pl.col("posted_price")
    lost = both.filter(was.is_not_null(), was.ne_missing(now.round(2))).with_columns(was)
    if posted is None:
        lost = lost.filter(now.is_null())
    else:
        logged = posted.select("night", posted_price_last=pl.col("price").round(2))
        lost = lost.join(logged, on=logged.columns, how="anti", maintain_order="left")
    if (nights := lost["night"].n_unique()) > _FEW_NIGHTS:
        yield (
            f"the price of {lost['posted_price_last'][0]:,.2f} that {lost['night'][0]} had as of "
            f"{last_day} is gone from posted, and {nights - 1} more nights are like it. Without "
            "it the plan would build on its own advice. Keep the earlier rows and downloads in "
            "posted"
        )


def _apart(one: float, other: float, least: float) -> bool:
    return min(one, other) < least * max(one, other)
