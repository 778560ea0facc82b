"""The controls as the tables booking_limits, nights and room_type_nights."""

import numpy as np
import polars as pl

from hotelrm.arrays import Floats
from hotelrm.controls.allocation import stay_revenue
from hotelrm.controls.limits import Controls
from hotelrm.demand import grid
from hotelrm.demand.books import on_books_last_year
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.laws.rates import BAND_SHARES
from hotelrm.demand.occupancy import slept_in
from hotelrm.demand.past.counting import ratio
from hotelrm.demand.tables import labels
from hotelrm.numerics import normal_cdf
from hotelrm.optimize.problem import Solution


def booking_limits(forecast: Forecast, controls: Controls) -> pl.DataFrame:
    """One row for every arrival, length, segment and room type, in that order."""
    arrival, length, segment, room_type = np.indices(forecast.demand.shape).reshape(4, -1)
    reason = np.where(controls.is_open, 0, np.where(controls.has_room, 1, 2)).ravel()
    return pl.DataFrame(
        {
            "arrival": _dates(forecast).gather(arrival),
            "nights": length + 1,
            "segment": labels(forecast.history.segments, segment),
            "room_type": labels(forecast.history.room_types, room_type),
            "allocation": controls.allocation.ravel(),
            "booking_limit": controls.booking_limit.ravel(),
            "hurdle": controls.hurdle.ravel(),
            "is_open": controls.is_open.ravel(),
            "expected_demand": forecast.requests.ravel().round(6),
            "expected_rate": forecast.rate.ravel().round(2),
            "usual_rate": controls.usual_rate.ravel(),
            "closed_by": pl.Series([None, "hurdle", "sell_limit"]).gather(reason),
        }
    )


def nights(forecast: Forecast, solution: Solution, controls: Controls) -> pl.DataFrame:
    """The whole house. Its bid price is that of the plainest room."""
    timeline, books, outlook = forecast.timeline, forecast.books, forecast.outlook
    rooms = timeline.rooms[:, timeline.ahead].sum(axis=0)
    on_books, kept = books.on_books.sum(axis=0), books.kept.sum(axis=0)
    slept = slept_in(forecast)
    wanted = np.maximum(outlook.final[0].mean(axis=1) + books.refused, slept.mean(axis=1))
    p10, p90 = np.quantile(slept, [0.1, 0.9], axis=1)
    deviation = np.sqrt(books.variance.sum(axis=0)) + 1e-9
    columns = {
        "rooms": rooms,
        "on_books": on_books,
        "sell_limit": on_books + controls.rooms_left[0],
        "sell_limit_capped": controls.capped,
        "bid_price": controls.bid_price[0],
        "lp_dual": solution.dual[0].round(2),
        "expected_kept": kept.round(2),
        "expected_demand": wanted.round(2),
        "expected_occupied": slept.mean(axis=1).round(2),
        "occupied_p10": np.minimum(np.rint(p10), slept.mean(axis=1).round(2)),
        "occupied_p90": np.maximum(np.rint(p90), slept.mean(axis=1).round(2)),
        "expected_revenue": _revenue(forecast, controls, slept.mean(axis=1)).round(2),
        "fill_probability": (outlook.final[0] >= rooms[:, None] - 0.5).mean(axis=1).round(3),
        "walk_probability": normal_cdf((kept - rooms - 0.5) / deviation).round(3),
    }
    return pl.DataFrame(
        {
            "night": _dates(forecast),
            **{name: values[: timeline.horizon] for name, values in columns.items()},
            "on_books_last_year": pl.Series(
                on_books_last_year(forecast.history, timeline).round(), nan_to_null=True
            ).cast(pl.Int64),
            "event": _events(forecast),
        }
    )


def room_type_nights(forecast: Forecast, solution: Solution, controls: Controls) -> pl.DataFrame:
    """One row for every night and room type."""
    timeline, books = forecast.timeline, forecast.books
    night, room_type = np.indices((timeline.horizon, len(books.kept))).reshape(2, -1)
    columns = {
        "rooms": timeline.rooms[:, timeline.ahead],
        "on_books": books.on_books,
        "sell_limit": np.maximum(books.on_books + controls.rooms_left, 0),
        "bid_price": controls.bid_price,
        "lp_dual": solution.dual.round(2),
        "expected_kept": books.kept.round(2),
        "expected_demand": np.abs(
            np.diff(forecast.outlook.final.mean(axis=2), axis=0, append=0)
        ).round(2),
    }
    return pl.DataFrame(
        {
            "night": _dates(forecast).gather(night),
            "room_type": labels(forecast.history.room_types, room_type),
            **{name: values[room_type, night] for name, values in columns.items()},
        }
    )


def _dates(forecast: Forecast) -> pl.Series:
    return pl.Series(forecast.timeline.dates[forecast.timeline.planned])


def _revenue(forecast: Forecast, controls: Controls, slept: Floats) -> Floats:
    """The books that stay, and the rest of the rooms at the rate of the requests let in."""
    bands = forecast.rates.bands[:, None, :]
    passes = stay_revenue(forecast.rate)[..., None] * bands >= controls.hurdle[..., None]
    let_in = forecast.demand[..., None] * BAND_SHARES * (passes + 1e-6)
    paid = (let_in * bands).sum(axis=-1) * forecast.rate
    rate = ratio(*(grid.room_nights(x.sum(axis=(2, 3))) for x in (paid, let_in.sum(axis=-1))))
    kept = forecast.books.kept.sum(axis=0)
    stayed = forecast.books.revenue * np.minimum(ratio(slept, kept), 1)
    # Rooms that those requests cannot fill go to the best of the others, at about the bid price.
    to_sell = np.maximum(slept - kept, 0)
    passing = np.minimum(
        grid.room_nights(let_in.sum(axis=(2, 3, 4))) + forecast.long_stays.sum(axis=1), to_sell
    )
    return np.asarray(
        stayed + passing * rate + (to_sell - passing) * np.minimum(controls.bid_price[0], rate)
    )


def _events(forecast: Forecast) -> pl.Series:
    timeline = forecast.timeline
    names = [
        [name] if (name := timeline.holiday_names.get(d)) else [] for d in range(timeline.horizon)
    ]
    for event in forecast.settings.events:
        for day in np.flatnonzero(timeline.within(event)[timeline.planned]):
            names[day].append(event.name)
    return pl.Series(["; ".join(found) or None for found in names], dtype=pl.String)
