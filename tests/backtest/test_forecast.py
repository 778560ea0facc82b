from datetime import date, timedelta
from types import SimpleNamespace

import polars as pl

from hotelrm import Hotel
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import Window


def test_a_steady_hotel_is_forecast_exactly_by_pickup():
    nights = pl.date_range(date(2024, 1, 1), date(2024, 12, 31), eager=True)
    # Each night: 4 rooms booked early, 3 more that cancel 10 days out, and 2 booked late.
    bookings = pl.concat(
        pl.DataFrame({"arrival": nights, "nights": 1, "rate": 100.0, "rooms": rooms}).with_columns(
            booked_on=pl.col("arrival") - timedelta(lead),
            cancelled_on=pl.when(cancels).then(pl.col("arrival") - timedelta(10)),
        )
        for rooms, lead, cancels in ((4, 60, False), (3, 60, True), (2, 1, False))
    )

    def planner(bookings, hotel, as_of):
        near = pl.col("night") < as_of + timedelta(30)
        table = pl.DataFrame({"night": nights}).with_columns(
            expected_occupied=4.5, occupied_p10=3.0, occupied_p90=pl.when(near).then(6).otherwise(5)
        )
        return SimpleNamespace(nights=table)

    window = Window(date(2024, 9, 1), date(2024, 12, 31))
    table = errors(forecasts(bookings, Hotel(id="h", rooms=10), window, planner=planner))
    assert table.select(
        "days_ahead", "method", "mean_absolute_error", "bias", "coverage"
    ).rows() == [
        (7, "hotelrm", 1.5, -1.5, 1.0),
        (7, "pickup_recent", 0, 0, None),
        (30, "hotelrm", 1.5, -1.5, 0.0),
        (30, "pickup_recent", 0, 0, None),
        (90, "hotelrm", 1.5, -1.5, 0.0),
        (90, "pickup_recent", 0, 0, None),
    ]
