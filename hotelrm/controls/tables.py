"""The controls as the tables booking_limits, nights and room_type_nights."""

import numpy as np
import polars as pl
from scipy.special import ndtr

from hotelrm.controls.limits import Controls
from hotelrm.controls.revenue import expected_revenue
from hotelrm.demand.books import on_books_last_year
from hotelrm.demand.forecast import Forecast
from hotelrm.demand.occupancy import night_columns
from hotelrm.demand.tables import labels
from hotelrm.optimize.overrides import notes


def booking_limits(controls: Controls) -> pl.DataFrame:
    """One row for every arrival, length, segment and room type, in that order."""
    forecast = controls.forecast
    arrival, length, segment, room_type = np.indices(forecast.demand.shape).reshape(4, -1)
    reason = np.select([controls.is_open, controls.restricted, controls.room > 0], [0, 1, 2], 3)
    return pl.DataFrame(
        {
            "arrival": planned_dates(forecast).gather(arrival),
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
            "closed_by": pl.Series([None, "override", "hurdle", "sell_limit"]).gather(
                reason.ravel()
            ),
        }
    )


def nights(controls: Controls) -> pl.DataFrame:
    """The whole house. Its bid price is that of the plainest room."""
    forecast = controls.forecast
    timeline, books, expected = forecast.timeline, forecast.books, night_columns(forecast)
    on_books, kept = books.on_books.sum(axis=0), books.kept.sum(axis=0)
    excess = kept - forecast.sellable.sum(axis=0) - 0.5
    columns = {
        "rooms": timeline.rooms[:, timeline.ahead].sum(axis=0),
        "on_books": on_books,
        "blocked": np.rint(books.blocked.sum(axis=0)).astype(np.int64),
        "sell_limit": np.maximum(on_books + controls.left.house, 0),
        "sell_limit_capped": controls.left.capped,
        "bid_price": controls.bid_price[0],
        "lp_dual": controls.dual[0],
        "expected_kept": kept.round(2),
        **expected,
        "expected_revenue": expected_revenue(controls, expected["expected_occupied"]).round(2),
        "walk_probability": ndtr(excess / (np.sqrt(books.variance.sum(axis=0)) + 1e-9)).round(3),
    }
    return pl.DataFrame(
        {
            "night": planned_dates(forecast),
            **{name: values[: timeline.horizon] for name, values in columns.items()},
            "on_books_last_year": pl.Series(
                on_books_last_year(forecast.history, timeline).round(), nan_to_null=True
            ).cast(pl.Int64),
            "event": _events(forecast),
            "override": pl.Series(notes(forecast), dtype=pl.String),
        }
    )


def room_type_nights(controls: Controls) -> pl.DataFrame:
    """One row for every night and room type."""
    forecast = controls.forecast
    timeline, books = forecast.timeline, forecast.books
    night, room_type = np.indices((timeline.horizon, len(books.kept))).reshape(2, -1)
    columns = {
        "rooms": timeline.rooms[:, timeline.ahead],
        "on_books": books.on_books,
        "blocked": np.rint(books.blocked).astype(np.int64),
        "sell_limit": np.maximum(books.on_books + controls.left.types, 0),
        "bid_price": controls.bid_price,
        "lp_dual": controls.dual,
        "expected_kept": books.kept.round(2),
        "expected_demand": (books.kept - np.diff(forecast.pickup, axis=0, append=0))
        .round(2)
        .clip(0),
    }
    return pl.DataFrame(
        {
            "night": planned_dates(forecast).gather(night),
            "room_type": labels(forecast.history.room_types, room_type),
            **{name: values[room_type, night] for name, values in columns.items()},
        }
    )


def planned_dates(forecast: Forecast) -> pl.Series:
    """The date of each arrival day and night of the plan."""
    return pl.Series(forecast.timeline.dates[forecast.timeline.planned])


def _events(forecast: Forecast) -> pl.Series:
    timeline = forecast.timeline
    names = [
        [name] if (name := timeline.holiday_names.get(d)) else [] for d in range(timeline.horizon)
    ]
    for event in forecast.settings.events:
        for day in np.flatnonzero(timeline.within(event)[timeline.planned]):
            names[day].append(event.name)
    return pl.Series(["; ".join(found) or None for found in names], dtype=pl.String)
