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
from hotelrm.backtest.history import Window, choose_window, peak_occupancy
from hotelrm.settings.hotel import Hotel

PUBLIC = {"resort": ("Resort Hotel", 187), "city": ("City Hotel", 226)}
# The rooms replayed into, and the first day under control.
OTHERS = {
    "groups_hotel": (76, date(2009, 1, 1)),
    "small_hotel": (24, date(2023, 1, 1)),
    "small_inn": (9, date(2023, 1, 1)),
    "holiday_flats": (75, date(2022, 7, 1)),
}
# The resort's seven room types, from the plainest up.
RESORT_TYPES = [
    {"name": name, "rooms": rooms, "includes": ["B", "L", "P"] * (name == "A")}
    for name, rooms in {"A": 71, "D": 48, "E": 30, "F": 12, "C": 13, "G": 9, "H": 4}.items()
]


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


def changed(hotel: Hotel, **settings: object) -> Hotel:
    """The hotel with other settings, checked."""
    return Hotel.model_validate(hotel.model_dump() | settings)
