"""The rooms that the bookings take, against the size of the hotel."""

from datetime import date

import polars as pl

from hotelrm.bookings.columns import NIGHTS

# A plan may sell up to this many times the rooms for a night that is still ahead.
_OVERBOOKED = 1.5


def occupancy(bookings: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The rooms ``occupied`` or reserved from each ``night`` ``until`` the number next changes."""
    stays = bookings.filter(pl.col("status").is_in(["confirmed", "checked_in", "checked_out"]))
    arrivals = stays.select(*by, night="arrival", occupied="rooms")
    leaves = pl.coalesce("checked_out_on", "departure")
    changes = pl.concat([arrivals, stays.select(*by, night=leaves, occupied=-pl.col("rooms"))])
    # Each group's changes add up to nothing, so one running sum serves all.
    steps = changes.group_by(*by, "night").sum().sort(*by, "night")
    return steps.with_columns(pl.col("occupied").cum_sum(), until=pl.col("night").shift(-1))


def standing_totals(bookings: pl.DataFrame) -> tuple[int, float, float]:
    """The room nights, revenue and median rate of the bookings that stand."""
    nights, rate = NIGHTS * pl.col("rooms"), pl.col("rate")
    stands = bookings.filter(~pl.col("status").is_in(["cancelled", "no_show", "denied"]))
    found = stands.select(a=nights.sum(), b=(rate * nights).sum(), c=rate.filter(rate > 0).median())
    return found.fill_null(0).row(0)


def peak(bookings: pl.DataFrame) -> tuple[int, date | None]:
    """The most rooms taken on one night, and the first such night."""
    return _highest(occupancy(bookings))


def _highest(steps: pl.DataFrame) -> tuple[int, date | None]:
    steps = steps.sort("occupied", "night", descending=[True, False])
    return (steps["occupied"][0], steps["night"][0]) if steps.height else (0, None)


def capacity_warnings(bookings: pl.DataFrame, rooms: int, as_of: date) -> list[str]:
    """What a peak far from the hotel's size says about the reading."""
    steps = occupancy(bookings)
    ahead = pl.col("night") > as_of
    over = steps.filter(pl.col("occupied") > pl.when(ahead).then(_OVERBOOKED).otherwise(1) * rooms)
    if over.height:
        most, night = _highest(over)
        nights = (over["until"] - over["night"]).dt.total_days().sum()
        return [
            f"{nights:,} night(s) have more than the hotel's {rooms:,} rooms taken, up to {most:,} "
            f"on {night}: unless it was overbooked, check 'rooms', the statuses and repeated rows"
        ]
    if 2 * _highest(steps)[0] < rooms:
        return ["no night is even half full: check 'rooms', and that every channel is exported"]
    return []
