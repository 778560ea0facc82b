"""One small history, from which tests write the exports of strangers."""

import numpy as np
import polars as pl

from tests.bookings.disguise import NIGHTS

ID, BOOKED, ARRIVAL, DEPARTURE = map(pl.col, ("booking_id", "booked_on", "arrival", "departure"))
ROOMS, RATE, CANCELLED_ON, GUESTS = map(pl.col, ("rooms", "rate", "cancelled_on", "guests"))
TOTAL = RATE * NIGHTS * ROOMS
CANCELLED = pl.col("status") == "cancelled"


def _history(count=60):
    rng = np.random.default_rng(0)
    arrival = 20_100 + rng.integers(0, 200, count)
    lead = rng.integers(4, 90, count)
    rooms = rng.choice([1, 2, 3], count, p=[0.7, 0.2, 0.1])
    cancelled = rng.random(count) < 0.25
    return pl.DataFrame(
        {
            "booking_id": [f"K{7_000 + x}" for x in range(count)],
            "booked_on": pl.Series(arrival - lead).cast(pl.Date),
            "arrival": pl.Series(arrival).cast(pl.Date),
            "departure": pl.Series(arrival + rng.integers(1, 6, count)).cast(pl.Date),
            "rooms": rooms,
            "rate": rng.integers(16, 30, count) * 5.0,
            "status": np.where(cancelled, "cancelled", "confirmed"),
            "cancelled_on": pl.Series(arrival - lead // 3).cast(pl.Date),
            "guests": rooms * rng.choice([1, 2, 2, 3], count),
        }
    ).with_columns(pl.when(CANCELLED).then(CANCELLED_ON))


HISTORY = _history()
SINGLES = HISTORY.with_columns(rooms=1, guests=GUESTS // ROOMS)
BY_ROOM = (
    HISTORY.with_columns(room=pl.int_ranges(ROOMS))
    .explode("room")
    .with_columns(party=ROOMS, rooms=1)
)
BY_NIGHT = HISTORY.with_columns(night=pl.date_ranges(ARRIVAL, DEPARTURE, closed="left")).explode(
    "night"
)
KNOWN = {x: pl.col(x) for x in ("booked_on", "arrival", "departure", "status", "cancelled_on")}


def words(stands, cancelled):
    return pl.when(CANCELLED).then(pl.lit(cancelled)).otherwise(pl.lit(stands))


def in_turn(*values):
    return (pl.int_range(pl.len()) % len(values)).replace_strict(dict(enumerate(values)))


def later(day, days):
    return day + pl.duration(days=days)


def export(columns, rows=HISTORY):
    """A CSV with these headers and expressions."""
    return rows.select(x.alias(header) for header, x in columns.items()).write_csv().encode()


def totals(bookings):
    """The room nights and revenue that stand, and the rooms that were cancelled."""
    standing = bookings.filter(~pl.col("status").is_in(["cancelled", "no_show", "denied"]))
    return (
        *standing.select((NIGHTS * ROOMS).sum(), TOTAL.sum().round(2)).row(0),
        bookings.filter(CANCELLED)["rooms"].sum(),
    )
