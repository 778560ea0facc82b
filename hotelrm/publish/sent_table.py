"""The table of what was sent to a property system."""

from contextlib import suppress

import polars as pl

from hotelrm.publish.parquet import DamagedFileError, decode, empty, encode
from hotelrm.publish.schema import Column, Table
from hotelrm.publish.store import Store

SENT = Table(
    "sent",
    "One row for every value that a send of this day's plan changed, tried to change or left "
    "alone. Only a hotel with a property system has it, and `latest/` holds the last day sent.",
    (
        Column("sent_at", "timestamp", "When the send began, in UTC."),
        Column("is_undo", "boolean", "Whether the send put earlier values back."),
        Column(
            "control",
            "string",
            "`price`, `min_stay`, `max_stay`, `closed_to_arrival`, `stop_sell`, `hurdle`, "
            "`rooms_left`, or `overbooking`: the sell limit less the rooms in service.",
        ),
        Column("date", "date", "The night, or the day of arrival."),
        Column("room_name", "string", "The system's room type. Null for the whole house."),
        Column("room_code", "string", "Its code."),
        Column("rate_code", "string", "The system's rate. Null for all."),
        Column("nights", "integer", "A hurdle's length of stay."),
        Column("before", "double", "What the system held. Null where that is not known."),
        Column("value", "double", "What it was to hold. A flag is 0 or 1; a stay of 0 is none."),
        Column("outcome", "string", "`sent`, `refused`, `unsure`, or `left` as a person set it."),
        Column("reason", "string", "Why, where it is not `sent`."),
    ),
)


def sent_prices(store: Store, hotel_id: str) -> pl.DataFrame:
    """The ``price`` that each ``as_of`` sent, by ``night`` and ``room_code``."""
    folder, days = f"history/{SENT.name}/{hotel_id}", [empty(SENT)]
    for path in (f"{folder}/{day}.parquet" for day in store.stems(folder)):
        with suppress(DamagedFileError):
            rows = decode(SENT, store.read_file(path) or b"", path)
            days.append(rows.filter(control="price", is_undo=False))
    rows = pl.concat(days).filter(pl.col("outcome").is_in(["sent", "unsure"]))
    return rows.select("as_of", "room_code", night="date", price="value")


def record(store: Store, hotel_id: str, as_of: object, run_id: object, rows: pl.DataFrame) -> None:
    """Add one send to its day's table, in place of what that send wrote earlier."""
    path = f"history/{SENT.name}/{hotel_id}/{as_of}.parquet"
    stamp = {"hotel": hotel_id, "as_of": as_of, "run_id": run_id}
    rows = rows.with_columns(pl.lit(value).alias(name) for name, value in stamp.items())
    if (data := store.read_file(path)) is not None:
        earlier = decode(SENT, data, f"{store.output}/{path}")
        earlier = earlier.filter(pl.col("sent_at") != rows["sent_at"][0])
        rows = pl.concat([earlier, rows], how="diagonal_relaxed")
    data = encode(SENT, rows)
    store.write_file(path, data)
    store.write_file(f"latest/{SENT.name}/{hotel_id}.parquet", data)
