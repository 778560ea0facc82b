"""The real histories that the benchmarks replay.

bookings, hotel, window = load("resort", Path("data"))
market = open_market(bookings, hotel, window, rooms=150)
share = score(market, replay(market, "hurdles", every=7)).revenue / hindsight(market).revenue
"""

import tempfile
from collections.abc import Iterator
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl

import hotelrm
from hotelrm.backtest.history import STAYED, Window, choose_window, peak_occupancy, taken
from hotelrm.backtest.house import resize
from hotelrm.settings.hotel import Hotel

PUBLIC = {"resort": ("Resort Hotel", 187), "city": ("City Hotel", 226)}
# The rooms replayed into, and the first day under control.
OTHERS = {
    "groups_hotel": (76, date(2009, 1, 1)),
    "small_hotel": (24, date(2023, 1, 1)),
    "small_inn": (9, date(2023, 1, 1)),
    "holiday_flats": (75, date(2022, 7, 1)),
}


def load(name: str, data: Path) -> tuple[pl.DataFrame, Hotel, Window]:
    """A history, its hotel at full size, and the days under control."""
    if name in PUBLIC:
        bookings, hotel = _public(name, data / "hotel_bookings.csv.gz")
        return bookings, hotel, choose_window(bookings)
    bookings = pl.read_parquet(data / "more" / f"{name}.parquet")
    hotel = Hotel(id=name, rooms=peak_occupancy(bookings), walk_cost=300)
    return bookings, hotel, choose_window(bookings, OTHERS[name][1])


def public_hotels(path: Path) -> Iterator[tuple[pl.DataFrame, Hotel]]:
    """The two hotels of Antonio, de Almeida and Nunes (2019)."""
    return (_public(name, path) for name in PUBLIC)


@cache
def _public(name: str, path: Path) -> tuple[pl.DataFrame, Hotel]:
    """Each stay is as long as was booked."""
    label, rooms = PUBLIC[name]
    rows = pl.read_csv(path, infer_schema=False)
    rows = rows.filter(pl.col("adr").cast(pl.Float64).is_between(0, 1000), hotel=label)
    with tempfile.TemporaryDirectory() as folder:
        rows.write_csv(file := Path(folder, "hotel.csv"))
        bookings = hotelrm.read_bookings(file)
    as_booked = pl.when(pl.col("checked_out_on").is_not_null()).then("departure")
    return bookings.with_columns(checked_out_on=as_booked), Hotel(
        id=name, rooms=rooms, walk_cost=300
    )


def with_room_types(bookings: pl.DataFrame, hotel: Hotel) -> Hotel:
    """The types with 1% of the room nights or more, cheapest first, sized by those nights."""
    nights = (pl.col("departure") - pl.col("arrival")).dt.total_days() * pl.col("rooms")
    types = (
        taken(bookings)
        .filter(STAYED)
        .group_by("room_type")
        .agg(nights=nights.sum(), rate=(pl.col("rate") * nights).sum() / nights.sum())
        .filter(pl.col("nights") >= 0.01 * pl.sum("nights"))
        .select("room_type", (1000 * pl.col("nights") // pl.sum("nights")).alias("rooms"), "rate")
        .sort("rate")
    )
    kinds = [{"name": name, "rooms": rooms} for name, rooms, _ in types.rows()]
    sized = hotel.model_dump() | {"rooms": types["rooms"].sum(), "room_types": kinds}
    return resize(Hotel.model_validate(sized), hotel.rooms)
