"""Keep the system's group blocks and rooms out of order in the local copy."""

from datetime import timedelta

import polars as pl

from hotelrm.bookings.meaning.vocabulary import key
from hotelrm.groups.layouts import STATUS_WORDS
from hotelrm.settings.hotel import Hotel
from hotelrm.systems import clock
from hotelrm.systems.calls.faults import Fault
from hotelrm.systems.copy import Copy
from hotelrm.systems.interface import Block, System

_TYPES = {"night": pl.Date, "cutoff": pl.Date, "rate": pl.Float64}
_COUNTS = ("rooms", "picked_up")
BLOCKS = pl.Schema(
    {name: pl.Int64 if name in _COUNTS else _TYPES.get(name, pl.String) for name in Block._fields}
)
_HISTORY = timedelta(days=365)  # the first pull's past blocks show how much of a block washes
_SETTLING = timedelta(days=7)


def fetch(hotel: Hotel, system: System, copy: Copy) -> None:
    """Read the recent and coming nights again. Earlier ones stay as they ended."""
    today, stored = clock.today(system.zone), copy.read("blocks")
    pulled_on = copy.state().pulled_on
    first = today - _HISTORY if stored is None else min(today, pulled_on or today) - _SETTLING
    last = today + timedelta(days=hotel.horizon_days + hotel.max_nights)
    rows = BLOCKS.to_frame() if stored is None else stored
    is_closed = pl.col("status") == "out_of_order"
    is_read = pl.col("night") >= first
    has_failed = False
    for name, read, is_its in (
        ("group blocks", system.blocks, ~is_closed),
        ("rooms out of order", system.out_of_order, is_closed),
    ):
        try:
            found = pl.DataFrame([tuple(x) for x in read(first, last)], BLOCKS, orient="row")
        except Fault as fault:
            has_failed = True
            stale = rows.filter(is_its, pl.col("night") >= today).height
            taken = "goes by those last pulled" if stale else "does not know of them"
            system.warn(f"the {name} were not pulled, so the plan {taken}: {fault}")
        else:
            found = _with_meanings(found.filter(is_read, pl.col("night") <= last), hotel, system)
            rows = pl.concat([rows.filter(~(is_its & is_read)), found])
    if has_failed and rows.is_empty():  # so that the next pull still reads the past year
        return
    place = ["night", "block_id", "room_type"]
    copy.write("blocks", rows.unique(place, keep="last").sort(place))


def _with_meanings(rows: pl.DataFrame, hotel: Hotel, system: System) -> pl.DataFrame:
    """Each hotel makes up its own status codes in OPERA, so an unknown one is no error."""
    words = STATUS_WORDS | {key(word): status for word, status in hotel.groups.statuses.items()}
    meanings = {word: words.get(key(word)) for word in rows["status"].unique().sort()}
    for word in (word for word, status in meanings.items() if status is None):
        system.warn(
            f"blocks with the status {system.client.quote(word)!r} count as tentative: give its "
            "meaning in `statuses` under [hotel.groups]"
        )
    known = {word: status or "tentative" for word, status in meanings.items()}
    return rows.with_columns(pl.col("status").replace(known))
