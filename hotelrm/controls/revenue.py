"""The revenue that a plan expects: the books that stay, and the requests that the LP lets in."""

import numpy as np

from hotelrm.arrays import Floats
from hotelrm.controls.limits import Controls
from hotelrm.demand import grid
from hotelrm.demand.past.counting import ratio


def further_sales(controls: Controls) -> tuple[Floats, Floats]:
    """(segments, nights): the rooms that the LP expects to sell, and what their guests will pay."""
    bands = controls.lp.bands
    # A night that the LP sells nothing of may still resell a room, at the rate of its requests.
    sold = controls.lp.by_band(controls.solution.sold) + 1e-6 * bands.demand
    rooms, revenue = (grid.room_nights(x.sum(axis=(0, 4))).T for x in (sold, sold * bands.rate))
    return rooms, revenue


def expected_revenue(controls: Controls, slept: Floats) -> Floats:
    """(nights,): of ``slept`` rooms, those beyond the books go at the rate of the LP's sales."""
    books = controls.forecast.books
    rooms, revenue = (x.sum(axis=0) for x in further_sales(controls))
    rate, kept = ratio(revenue, rooms, controls.forecast.rates.mean), books.kept.sum(axis=0)
    stayed = books.revenue * np.minimum(ratio(slept, kept), 1)
    return np.asarray(stayed + np.maximum(slept - kept, 0) * rate)
