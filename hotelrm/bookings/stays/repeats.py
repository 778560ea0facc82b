"""Rows that share a booking id within one export: its several rooms, or its versions."""

from collections.abc import Callable

import polars as pl

from hotelrm.bookings.questions import Choice, ask
from hotelrm.bookings.stays.changes import drop_replaced
from hotelrm.bookings.stays.rows import Source
from hotelrm.settings.reading import ReadingSettings

BOOKING = ("hotel", "booking_id")
# How far a booking has come. It seldom moves back.
STAGE = pl.col("status").replace_strict(
    {"confirmed": 0, "modified": 1, "checked_in": 2}, default=3, return_dtype=pl.Int8
)


def has_repeats(rows: pl.DataFrame) -> bool:
    """Whether any rows share an id."""
    ids = rows["booking_id"].drop_nulls()
    # Most exports are in the order of their ids, which is quicker to see.
    if all((x[1:] > x[:-1]).all() for x in (ids.head(1_000), ids)):
        return False
    return ids.hash().n_unique() < len(ids)


def drop_repeats(
    rows: pl.DataFrame, source: Source, settings: ReadingSettings, warn: Callable[[str], None]
) -> pl.DataFrame:
    """Keep the latest version of each booking, with all its rooms."""
    if settings.repeated_ids == "rooms":
        return rows
    rows = _without_pasted(rows, source.name, warn)
    shared = pl.col("booking_id").is_not_null() & (pl.len().over(*BOOKING, "stay_date") > 1)
    rows = rows.with_columns(shared=shared)
    single, several = rows.filter(~pl.col("shared")), rows.filter("shared")
    several = drop_replaced(several, source.layout)
    if settings.repeated_ids == "versions":
        in_order = several.sort("modified_on", "row")
        several = in_order.unique([*BOOKING, "stay_date"], keep="last")
    elif source.layout.repeats:
        several = _one_reservation(several)
    else:
        several = _rooms_or_versions(several, source, warn)
    rows = pl.concat([single, several]).drop("shared").sort("row")
    if "stay_date" in source.layout.positions:
        # An earlier version has other dates, so its nights share no row with the latest.
        modified = pl.col("modified_on").max()
        latest = modified.over(*BOOKING, "arrival", "departure") == modified.over(
            *BOOKING, "room_number"
        )
        rows = rows.filter(latest.fill_null(True) | pl.col("booking_id").is_null())
    return rows


def _without_pasted(rows: pl.DataFrame, name: str, warn: Callable[[str], None]) -> pl.DataFrame:
    """Drop runs of bookings that copy an earlier run. A booking's equal rooms make no such runs."""
    rows = rows.with_columns(block=pl.col("booking_id").rle_id().cast(pl.Int64))
    content = pl.struct(pl.exclude("row", "block")).hash() // 2**20
    back = pl.col("block") - pl.col("block").min().over("content")
    blocks = rows.select("block", "booking_id", content=content).drop_nulls("booking_id")
    blocks = blocks.group_by("block").agg(pl.sum("content"))
    copies = blocks.select("block", back=back).filter(pl.col("back") > 0).sort("block")
    follows = (pl.col("block").diff() == 1) & (pl.col("back").diff() == 0)
    in_runs = copies.filter(follows.fill_null(False) | follows.shift(-1, fill_value=False))
    if in_runs.height <= 0.8 * copies.height:
        return rows.drop("block")
    pasted = pl.col("block").is_in(copies["block"].implode())
    twice = rows.filter(pasted)["row"]
    warn(
        f"{name}: {len(twice):,} row(s), from row {twice[0]} on, repeat a run of earlier "
        'ones and count once: if they are further rooms, set repeated_ids = "rooms"'
    )
    return rows.filter(~pasted).drop("block")


def _latest(rows: pl.DataFrame, *room: str) -> pl.DataFrame:
    modified = pl.col("modified_on").fill_null(pl.col("booked_on").cast(pl.Datetime("us")))
    dated = pl.col("modified_on").count().over(*BOOKING, *room) > 0
    return rows.filter(~dated | (modified == modified.max().over(*BOOKING, *room)))


def _one_reservation(rows: pl.DataFrame) -> pl.DataFrame:
    """A system that repeats a reservation for each of its guests, notes or rate periods."""
    room = [*BOOKING, "stay_date"]
    rows = _latest(rows, "stay_date").filter(STAGE.eq(STAGE.max().over(room)))
    if rows["rooms"].gt(0).any():
        # A guest who shares a room is listed with no rooms.
        rows = rows.filter((pl.col("rooms") > 0) | (pl.col("rooms").max().over(room) == 0))
    rate = pl.col("rate").drop_nulls().unique().sort().mean().over(room)
    return rows.with_columns(rate).unique(room, keep="last")


def _rooms_or_versions(
    rows: pl.DataFrame, source: Source, warn: Callable[[str], None]
) -> pl.DataFrame:
    _refuse_hidden_nights(rows, source)
    # Rooms that have different numbers are never versions of each other.
    room = [*BOOKING, "stay_date", "room_number"]
    given, layout = rows.height, source.layout
    rows = _latest(rows, "stay_date", "room_number")
    counts_rooms = layout.lists_rooms or "rooms" in layout.positions
    if layout.lists_rooms:
        rows = rows.filter(STAGE.eq(STAGE.max().over(room)))
    else:
        amended = (pl.col("status") == "modified").any().over(room)
        rows = rows.filter(~amended | (pl.col("status") != "confirmed"))
    if rows.height < given and not (layout.lists_rooms and "modified_on" in layout.positions):
        warn(
            f"{source.name}: {given - rows.height:,} row(s) gave way to a later version with the "
            'same booking id: if they are its other rooms, set repeated_ids = "rooms"'
        )
    # A file that can say '2 rooms' has no cause to say '1 room' twice.
    repeat = ~pl.struct(pl.exclude("row")).is_first_distinct()
    repeats = rows.filter(repeat & (counts_rooms | pl.col("room_number").is_not_null()))
    if repeats.height:
        rows = rows.join(repeats, on="row", how="anti")
        warn(
            f"{source.name}: {repeats.height:,} row(s), such as row {repeats['row'][0]}, repeat "
            'an earlier one and count once: if they are further rooms, set repeated_ids = "rooms"'
        )
    further = rows.filter(~pl.struct(room).is_first_distinct())
    if further.height:
        warn(
            f"{source.name}: {further.height:,} row(s), such as row {further['row'][0]}, share "
            "an earlier row's booking id and count as further rooms: if they replace it, set "
            'repeated_ids = "versions" (or "rooms" to confirm this reading)'
        )
    return rows


def _refuse_hidden_nights(rows: pl.DataFrame, source: Source) -> None:
    """Stop if each booking has just as many rows as nights, but no column says which night."""
    if "stay_date" in source.layout.positions:
        return
    nights = (pl.col("departure") - pl.col("arrival")).dt.total_days()
    stays = rows.group_by(*BOOKING, "arrival", nights.alias("nights")).len()
    matching = stays.filter(pl.col("len") == pl.col("nights"), pl.col("nights") > 1)
    if matching.height >= max(3, 0.8 * stays.height) and matching["nights"].n_unique() > 1:
        raise ask(
            f"{source.name} seems to have a row for each night, and no column that says which: "
            "export it too, name it as stay_date under [hotel.columns], or say what rows with one "
            "id are",
            Choice({"repeated_ids": "versions"}, "they are one booking, and the last stands"),
            Choice({"repeated_ids": "rooms"}, "they are its rooms"),
        )
