"""Tell from the nights already slept that the books do not fit the hotel."""

from datetime import date

import polars as pl

from hotelrm.demand.forecast import Forecast
from hotelrm.demand.tables import past_nights
from hotelrm.settings.planning import PlanningSettings

# Walked guests and day use put a night a little over the house, and a what-if may try two thirds
# of the rooms. Rows that come twice put it near twice the house. One bad row is not five nights.
_TIMES = 1.6
_SPARE_ROOMS = 2
_NIGHTS = 5


def overfull_nights(taken: pl.DataFrame, hotel: PlanningSettings) -> tuple[int, date, float] | None:
    """How many nights have far more rooms ``occupied`` than exist, the worst one, and its rooms."""
    over = taken.filter(
        pl.col("occupied") > _TIMES * hotel.rooms + _SPARE_ROOMS,
        *(~pl.col("night").is_between(period.first, period.last) for period in hotel.exclude),
    )
    if over.height < _NIGHTS:
        return None
    night, most = over.sort("occupied", "night").select("night", "occupied").row(-1)
    return over.height, night, most


def oversize(forecast: Forecast, hotel: PlanningSettings) -> tuple[str, ...]:
    """A warning if far more rooms were slept in over the past year than the hotel has."""
    if (found := overfull_nights(past_nights(forecast), hotel)) is None:
        return ()
    count, night, most = found
    return (
        f"The books do not fit the hotel: rooms is {hotel.rooms}, but far more were slept in on "
        f"{count} past nights, {most:,} on {night}. Correct rooms, or see `hotelrm check`: "
        "the export may be repeating its rows, holding other hotels or counting guests as rooms.",
    )
