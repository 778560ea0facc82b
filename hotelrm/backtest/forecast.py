"""Score the occupancy forecast beside the two pickup baselines."""

from collections.abc import Callable

import numpy as np
import polars as pl

import hotelrm
from hotelrm.backtest.history import Window, taken
from hotelrm.backtest.house import rooms_in_service
from hotelrm.backtest.market import Planner, up_to
from hotelrm.backtest.pickup import Pickup
from hotelrm.settings.hotel import Hotel

DAYS_AHEAD = (7, 30, 90)
METHODS = ("hotelrm", "pickup_recent", "pickup_last_year")
_ORIGIN_GAP = 8  # days, so that the origins move through the week
_NIGHTS_SCORED = 7


def origins(window: Window) -> range:
    """The days of the window at whose close a forecast is made."""
    return range(0, window.days - min(DAYS_AHEAD), _ORIGIN_GAP)


def forecasts(
    bookings: pl.DataFrame,
    hotel: Hotel,
    window: Window,
    *,
    planner: Planner | None = None,
    advance: Callable[[], None] = lambda: None,
) -> pl.DataFrame:
    """One row per ``origin`` and ``night`` scored, at the hotel's full size.

    Columns: ``days_ahead``, ``occupied``, each of METHODS, ``occupied_p10`` and ``occupied_p90``.
    """
    pickup = Pickup(taken(bookings), window.last, max(DAYS_AHEAD) + _NIGHTS_SCORED)
    rooms = rooms_in_service(hotel, pickup.span, pickup.span.days)[0]
    ahead = np.repeat(DAYS_AHEAD, _NIGHTS_SCORED)
    leads = ahead + np.tile(np.arange(_NIGHTS_SCORED), len(DAYS_AHEAD))
    scored = []
    for origin in origins(window):
        as_of = window.day(origin)
        plan = (planner or hotelrm.plan)(bookings, up_to(hotel, as_of, window.last), as_of)
        inside = origin + leads < window.days
        lead = leads[inside]
        night = (as_of - pickup.span.first).days + lead
        baselines = pl.DataFrame(
            {
                "origin": as_of,
                "night": [pickup.span.day(index) for index in night.tolist()],
                "days_ahead": ahead[inside],
                "occupied": pickup.occupied[night],
                "pickup_recent": np.minimum(pickup.recent(night, lead), rooms[night]),
                "pickup_last_year": np.minimum(pickup.last_year(night, lead), rooms[night]),
            }
        )
        own = plan.nights.select(
            "night", "occupied_p10", "occupied_p90", hotelrm="expected_occupied"
        )
        scored.append(baselines.fill_nan(None).join(own, on="night", maintain_order="left"))
        advance()
    return pl.concat(scored)


def errors(scored: pl.DataFrame) -> pl.DataFrame:
    """Sum ``forecasts`` up by ``days_ahead`` and ``method``.

    A baseline that the history is too short to give for every night has no row, so that the rows
    of one ``days_ahead`` compare like with like.
    """
    error = pl.col("value") - pl.col("occupied")
    inside = pl.col("occupied").is_between("occupied_p10", "occupied_p90")
    return (
        scored.unpivot(
            list(METHODS),
            index=["days_ahead", "occupied", "occupied_p10", "occupied_p90"],
            variable_name="method",
        )
        .filter(pl.col("value").is_not_null().all().over("days_ahead", "method"))
        .group_by("days_ahead", "method", maintain_order=True)
        .agg(
            nights=pl.len(),
            mean_absolute_error=error.abs().mean(),
            bias=error.mean(),
            coverage=inside.mean(),
        )
        .with_columns(pl.when(pl.col("method") == "hotelrm").then("coverage"))
        .sort("days_ahead", maintain_order=True)
    )
