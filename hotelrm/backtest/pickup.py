"""Additive pickup: today's books, plus the mean net pickup of like nights at the same lead."""

from datetime import date

import numpy as np
import polars as pl

from hotelrm.arrays import Floats, Ints
from hotelrm.backtest.history import LEFT_ON, RELEASED_ON, STAYED, Window, rooms_by_night


class Pickup:
    """A history's booking curves. Nights are counted from its first arrival."""

    def __init__(self, bookings: pl.DataFrame, last: date, longest_lead: int) -> None:
        self.span = Window(bookings.select(pl.min("arrival")).item(), last)
        day = self.span.index
        rows = bookings.select(
            "rooms",
            stayed=STAYED,
            booked=day(pl.col("booked_on")),
            start=day(pl.col("arrival")),
            stop=day(pl.col("departure")),
            left=day(LEFT_ON),
            released=day(RELEASED_ON),
        )
        rooms, stayed, booked, start, stop, left, released = (c.to_numpy() for c in rows)
        house, shape = np.zeros_like(rooms), (1, self.span.days)
        self.occupied: Ints = rooms_by_night(house, start, left, rooms * stayed, shape)[0]
        # books[lead, night] counts a booking if booked <= night - lead < released.
        self.books: Ints = np.vstack(
            [
                rooms_by_night(
                    house,
                    np.maximum(start, booked + lead),
                    np.minimum(stop, released + lead),
                    rooms,
                    shape,
                )
                for lead in range(longest_lead + 1)
            ]
        )

    def recent(self, night: Ints, lead: Ints) -> Floats:
        """From the last eight finished nights on that weekday."""
        return self._forecast(night, lead, -(-lead // 7)[:, None] + np.arange(8))

    def last_year(self, night: Ints, lead: Ints) -> Floats:
        """From the nights 51, 52 and 53 weeks before."""
        return self._forecast(night, lead, np.array([[51, 52, 53]]))

    def _forecast(self, night: Ints, lead: Ints, weeks_before: Ints) -> Floats:
        """NaN where the history has none of the like nights."""
        like = night[:, None] - 7 * weeks_before
        known = like >= 0
        gained = self.occupied[like.clip(0)] - self.books[lead[:, None], like.clip(0)]
        count = known.sum(axis=1)
        mean = (gained * known).sum(axis=1) / np.where(count, count, np.nan)
        forecast: Floats = self.books[lead, night] + mean
        return forecast
