"""Rows with a negative price, which reverse a booking or take something off it."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hotelrm.bookings.meaning.statuses import STATUS
from hotelrm.bookings.stays.rejects import left_out
from hotelrm.bookings.stays.rows import Export

_BOOKING = ["hotel", "booking_id"]
_STAY = [*_BOOKING, "arrival", "departure", "stay_date", "made"]
_PLACE = ["file", "row"]
# From this many nights on, a ledger pays a stay out month by month.
_INSTALMENTS = 28


def settle_ledger(exports: Sequence[Export]) -> list[Export]:
    """The exports without their reversals, and with the bookings that those undo cancelled."""
    exports = [_join_instalments(x) if x.source.layout.stay_lines else x for x in exports]
    if not any(x.refunds.height for x in exports):
        return exports
    refunded = pl.concat(x.rows.join(x.refunds, on="row") for x in exports)
    if not refunded["side"].any() and not any(_may_be_undone(x, refunded) for x in exports):
        return exports
    related = pl.col("booking_id").is_in(refunded["booking_id"].implode()).fill_null(True)
    rows = pl.concat(
        x.rows.filter(related).join(x.refunds, on="row", how="left").with_columns(file=at)
        for at, x in enumerate(exports)
    ).with_columns(
        # A reversal may be dated by its own entry, so only a row with no id is known by that day.
        made=pl.when(pl.col("booking_id").is_null()).then("booked_on"),
        amount=pl.coalesce("refund", "total", "rate").round(2),
    )
    for within in (["file"], []):
        rows = _take_off(_reverse(rows.sort(_PLACE), within), within)
    settled = []
    for at, export in enumerate(exports):
        own = rows.filter(file=at)
        side = own["side"].fill_null(False)
        unmatched = left_out(own["row"].filter(side), "a negative line that reverses no stay")
        parts = [export.rows.filter(~related), own.filter(~side).select(export.rows.columns)]
        rejects = pl.concat([export.rejects, unmatched])
        settled.append(replace(export, rows=pl.concat(parts).sort("row"), rejects=rejects))
    return settled


def _may_be_undone(export: Export, refunded: pl.DataFrame) -> bool:
    """Whether a negative price can be more than a slip: it has an id, or mirrors another price."""
    prices = export.rows.select(pl.coalesce("total", "rate")).to_series()
    return bool(refunded["booking_id"].count() or prices.is_in(refunded["refund"].implode()).any())


def _reverse(rows: pl.DataFrame, within: list[str]) -> pl.DataFrame:
    """Pair each negative row with one that it mirrors."""
    negative, keys = pl.col("refund").is_not_null(), [*_STAY, *within, "amount"]
    nth = pl.int_range(pl.len()).over(keys)
    day = pl.coalesce("cancelled_on", pl.col("modified_on").dt.date(), "booked_on")
    reversals = rows.filter(negative).select(*keys, nth=nth, by_file="file", by="row", day=day)
    pairs = (
        rows.filter(~negative)
        .with_columns(nth=nth)
        .join(reversals, on=[*keys, "nth"], nulls_equal=True)
    )
    rows = rows.join(pairs.select(file="by_file", row="by"), on=_PLACE, how="anti")
    rows = rows.join(pairs.select(*_PLACE, "day"), on=_PLACE, how="left").sort(_PLACE)
    undone, day = pl.col("day").is_not_null(), pl.col("day")
    live = ~undone & ~negative & (pl.col("status") != "cancelled")
    # A booking that is reversed and entered again was changed, not cancelled.
    changed = undone & pl.col("booking_id").is_not_null() & live.any().over(*_BOOKING, *within)
    return (
        rows.filter(~changed)
        .with_columns(
            pl.col("cancelled_on").fill_null(pl.when(day > pl.col("booked_on")).then(day)),
            status=pl.when(undone).then(pl.lit("cancelled", STATUS)).otherwise("status"),
        )
        .drop("day")
    )


def _take_off(rows: pl.DataFrame, within: list[str]) -> pl.DataFrame:
    """A smaller negative row of a stay is a discount on it, and no further room."""
    keys, refund = [*_STAY, *within], pl.col("refund")
    stay = refund.is_null() & pl.col("booking_id").is_not_null()
    off = refund.is_not_null() & ~pl.col("side") & stay.any().over(keys)
    first = stay & (stay.cum_sum().over(keys) == 1)
    rows = rows.with_columns(off=off)
    less = refund.filter("off").sum().over(keys) * first
    whole = pl.col("total").is_not_null()
    return (
        rows.with_columns(
            (pl.col("total") - less).clip(0), (pl.col("rate") - less * ~whole).clip(0)
        )
        .filter(~pl.col("off"))
        .drop("off")
    )


def _join_instalments(export: Export) -> Export:
    nights = (pl.col("departure") - pl.col("arrival")).dt.total_days()
    long = (nights >= _INSTALMENTS) & pl.all_horizontal(pl.col("booking_id", "total").is_not_null())
    if "stay_date" in export.source.layout.positions:
        return export
    stay = pl.struct(*_BOOKING, "arrival", "departure", "room_number", "status", long.alias("long"))
    total = pl.when(long).then(pl.col("total").sum().over(stay)).otherwise("total")
    rows = export.rows.with_columns(total=total).filter(~long | stay.is_first_distinct())
    return replace(export, rows=rows)
