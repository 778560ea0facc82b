"""Find the blocks' guests among the bookings, which do not name their block."""

import re

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.bookings.files.cells import first_few
from hotelrm.settings.business import Groups

_GROUP = re.compile(r"(?i)(?<![a-z])(groups?|grps?|groupes?|grupp?(e|en|o|os|i)|mice)(?![a-z])")
_STANDS = pl.col("status").is_in(["confirmed", "checked_in", "checked_out"])


def group_segments(settings: Groups, log: pl.DataFrame, bookings: pl.DataFrame) -> tuple[str, ...]:
    """The segments that are stated; else those that a block names, or that are called groups."""
    labels = sorted(bookings["segment"].unique())
    if settings.segments is not None:
        return tuple(x for x in labels if x in settings.segments)
    # A hotel's only segment is all its demand, whatever a block calls it.
    named = set(log["segment"].drop_nulls().unique()) - {ALL} if len(labels) > 1 else set()
    return tuple(x for x in labels if x in named or _GROUP.search(x))


def room_nights(bookings: pl.DataFrame, segments: tuple[str, ...] | None) -> pl.DataFrame:
    """A row for each night of each booking that stands, in these segments or in all."""
    stays = bookings.filter(_STANDS, segments is None or pl.col("segment").is_in(segments))
    nights = pl.date_ranges("arrival", "departure", closed="left")
    return stays.select("booked_on", "rooms", night=nights).explode("night")


def with_pickup_from(
    bookings: pl.DataFrame, rows: pl.DataFrame, segments: tuple[str, ...]
) -> pl.DataFrame:
    """Share out, among each night's definite blocks, the group bookings that their list misses.

    Those are all that no block claims, where a row gives no pickup; else those made after the list.
    """
    picked, is_definite = pl.col("picked_up"), pl.col("status") == "definite"
    nights = rows.group_by("night").agg(
        pl.max("known_on"), claimed=picked.sum(), untold=(picked.is_null() & is_definite).any()
    )
    loose = (
        room_nights(bookings, segments)
        .join(nights, on="night")
        .group_by("night")
        .agg(
            loose=pl.when(pl.first("untold"))
            .then(pl.sum("rooms") - pl.first("claimed"))
            .otherwise(pl.col("rooms").filter(pl.col("booked_on") > pl.col("known_on")).sum())
        )
    )
    takes = is_definite & (picked.is_null() | ~(picked.is_null() & is_definite).any().over("night"))
    rows = rows.join(loose, on="night", how="left", maintain_order="left").with_columns(
        free=(pl.col("rooms") - picked.fill_null(0)).clip(0) * takes
    )
    free = pl.col("free")
    share = (pl.col("loose").fill_null(0) / free.sum().over("night").clip(1)).clip(0, 1)
    # Rounding the running total keeps the rooms whole and their sum right.
    so_far = free.cum_sum().over("night")
    more = ((so_far * share).round() - ((so_far - free) * share).round()).cast(pl.Int64)
    filled = pl.when(is_definite).then(picked.fill_null(0) + more).otherwise(picked)
    return rows.with_columns(picked_up=filled).drop("loose", "free")


def pickup_warnings(
    ahead: pl.DataFrame, bookings: pl.DataFrame, segments: tuple[str, ...], settings: Groups
) -> tuple[str, ...]:
    """Say where picked-up rooms may be counted twice."""
    if absent := [x for x in settings.segments or () if x not in segments]:
        return (f"groups.segments lists {first_few(absent)}, which no booking has so far.",)
    untold = ahead.filter(pl.col("picked_up").is_null(), pl.col("blocked") > 0)
    if untold.is_empty():
        return ()
    booked = room_nights(bookings, segments).join(untold, on="night", how="semi")["rooms"].sum()
    if segments and not booked:
        return ()
    found = f" {booked:,} room nights of {first_few(segments)} are booked on their nights."
    return (
        "The blocks give no pickup, so any room already booked from one counts twice."
        + found * bool(segments)
        + " Add a picked_up column, or list the segments of their guests as segments under "
        "[hotel.groups].",
    )
