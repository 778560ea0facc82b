"""A hotel's exports to checked bookings."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from hotelrm.bookings.columns import conform
from hotelrm.errors import InputError
from hotelrm.settings.reading import ReadingSettings


@dataclass(frozen=True)
class Reading:
    """The bookings, and what became of every row."""

    bookings: pl.DataFrame
    rejects: pl.DataFrame
    counts: dict[str, int]
    warnings: tuple[str, ...]
    currency: str | None
    fingerprint: str


def read_bookings(
    path: str | Path,
    columns: dict[str, str] | None = None,
    statuses: dict[str, str] | None = None,
    date_order: str | None = None,
) -> pl.DataFrame:
    """Read a file of bookings."""
    return read_hotel(ReadingSettings(bookings=str(path))).bookings


def read_hotel(hotel: ReadingSettings) -> Reading:
    """Read the bookings that a hotel's settings name."""
    path = Path(hotel.bookings or "")
    if not path.is_file():
        raise InputError(f"{path} does not exist: correct 'bookings'")
    frame = (
        pl.read_parquet(path)
        if path.suffix == ".parquet"
        else pl.read_csv(path, infer_schema=False)
    )
    read = frame.height
    for name, value in (hotel.where or {}).items():
        frame = frame.filter(pl.col(name) == value)
    kept = frame.height
    if "lead_time" in frame.columns:
        arrival = pl.concat_str(
            "arrival_date_year", "arrival_date_month", "arrival_date_day_of_month", separator=" "
        ).str.to_date("%Y %B %d")
        day = pl.col("reservation_status_date").str.to_date()
        status = pl.col("reservation_status").replace_strict(
            {"Check-Out": "checked_out", "Canceled": "cancelled", "No-Show": "no_show"}
        )
        rate = pl.col("adr").cast(pl.Float64)
        frame = frame.select(
            arrival=arrival,
            booked_on=arrival - pl.duration(days=pl.col("lead_time").cast(pl.Int64)),
            nights=pl.sum_horizontal(pl.col("^stays_in_.*$").cast(pl.Int64)),
            rate=pl.when(rate >= 0).then(rate),
            status=status,
            cancelled_on=pl.when(status == "cancelled").then(day),
            checked_out_on=pl.when(status == "checked_out").then(day),
            segment="market_segment",
            room_type="reserved_room_type",
            guarantee="deposit_type",
        ).filter(pl.col("nights") > 0)
    bookings = conform(frame)
    counts = dict(read=read, used=bookings.height, merged=0, rejected=kept - bookings.height)
    return Reading(
        bookings,
        pl.DataFrame(schema={"file": pl.String, "row": pl.Int64, "reason": pl.String}),
        {**counts, "filtered": read - kept, "repaired": 0},
        (),
        hotel.currency,
        hashlib.sha256(path.read_bytes()).hexdigest(),
    )
