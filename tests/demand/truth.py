"""Fits to generated hotels, beside the laws that they were drawn from."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

import hotelrm
from hotelrm.demand import tables
from hotelrm.demand.forecast import Forecast
from hotelrm.planning import fit, know
from hotelrm.synthetic.hotel import Generated, generate
from hotelrm.synthetic.requests import lead_law

NEVER_FULL = 5_000


def forecast(bookings, as_of, rooms=NEVER_FULL, **settings):
    return fit(know(bookings, hotelrm.Hotel(id="made", rooms=rooms, **settings), as_of)).forecast


@dataclass
class Case:
    made: Generated
    fit: Forecast

    def segment(self, name):
        return next(segment for segment in self.made.shape.segments if segment.name == name)

    @cached_property
    def to_come(self):
        """The table of arrivals, with the ``true`` mean of the requests not yet made."""
        days_left = (pl.col("arrival") - self.made.end - timedelta(1)).dt.total_days()
        both = tables.arrivals(self.fit).join(
            self.made.expected, on=["arrival", "segment"], suffix="_true"
        )
        return pl.concat(
            both.filter(segment=segment.name).with_columns(
                true=pl.col("expected_requests_true")
                * pl.lit(pl.Series(lead_law(segment).cumsum())).gather(days_left)
            )
            for segment in self.made.shape.segments
        ).sort("segment", "arrival")

    def lately(self, name, days=365):
        """A segment's bookings for the last days of the history."""
        end = self.made.end
        recent = pl.col("arrival").is_between(end - timedelta(days - 1), end)
        return self.made.bookings.filter(recent, segment=name)


def case(shape, *, rooms=200, days=2 * 365, seed=0, **settings):
    """A hotel that turns nobody away."""
    made = generate(shape=shape, rooms=rooms, history_days=days, seed=seed, capped=False)
    return Case(made, forecast(made.bookings, made.end, **settings))


def share_error(share, count):
    """The standard error of a share that is estimated from so many trials."""
    return np.sqrt(share * (1 - share) / count)
