"""Each segment's part of the forecast of the whole house."""

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.past.counting import ratio
from hotelrm.results.ledger import add_up


def final_by_segment(
    forecast: Forecast, nights: pl.DataFrame, further: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """(segments, planned nights): final rooms and revenue, which add up to those of ``nights``.

    A segment has its own books that will stay, and its share of the rest. The shares are those of
    ``further``, the rooms and revenue still to be sold by segment and night.
    """
    kept_rooms, kept_revenue = _kept(forecast, nights.height)
    more_rooms, more_revenue = (x[:, : nights.height] for x in further)
    return (
        _adding_up(kept_rooms, more_rooms, nights["expected_occupied"].to_numpy()),
        _adding_up(kept_revenue, more_revenue, nights["expected_revenue"].to_numpy()),
    )


def _kept(forecast: Forecast, nights: int) -> tuple[Floats, Floats]:
    history = forecast.history
    rows = np.flatnonzero(history.awaited | history.in_house)
    start, rooms = history.arrival[rows], (history.rooms * forecast.cancellations.now)[rows]
    stay = (history.segment[rows], start, start + history.nights[rows])
    kept, revenue = (
        add_up((len(history.segments), nights), *stay, amount).round(6)
        for amount in (rooms, rooms * forecast.rates.paid[rows])
    )
    return kept, revenue


def _adding_up(kept: Floats, further: Floats, total: Floats) -> Floats:
    kept = kept * np.minimum(ratio(total, kept.sum(axis=0), 1.0), 1)
    by_books = ratio(kept, kept.sum(axis=0), 1 / len(kept))
    parts = kept + (total - kept.sum(axis=0)) * ratio(further, further.sum(axis=0), by_books)
    # Rounding the running sum keeps the total to the cent.
    return np.asarray(np.diff(parts.cumsum(axis=0).round(2), axis=0, prepend=0))
