"""The parts of the backtest that need no plan, against figures computed independently."""

from datetime import date
from types import SimpleNamespace

import polars as pl
import pytest

from benchmarks.hotels import public_hotels
from hotelrm.backtest.forecast import errors, forecasts
from hotelrm.backtest.history import Window, choose_window
from hotelrm.backtest.study import study


@pytest.fixture(scope="module")
def hotels(shared):
    return {case[1].id: case for case in public_hotels(shared / "data/hotel_bookings.csv.gz")}


@pytest.mark.parametrize(
    ("name", "best", "share"), [("resort", 4_371_201, 0.997), ("city", 6_455_936, 0.995)]
)
def test_hindsight_and_first_come(hotels, name, best, share):
    bookings, hotel = hotels[name]
    window = choose_window(bookings)
    assert window == Window(date(2016, 9, 1), date(2017, 8, 31))
    revenue = study(bookings, hotel, window, rules=(), forecast=False, blind=False).revenue
    assert revenue["revenue"][0] == pytest.approx(best, abs=1)
    assert revenue["hindsight_share"][1] == pytest.approx(share, abs=0.001)


def test_blind_first_come(hotels):
    bookings, hotel = hotels["resort"]
    result = study(bookings, hotel, choose_window(bookings), rooms=150, rules=(), forecast=False)
    assert result.revenue["hindsight_share"][1] == pytest.approx(0.899, abs=0.004)


@pytest.mark.parametrize(
    ("name", "recent", "last_year"),
    [
        ("resort", [8.6, 16.0, 20.8], [7.2, 12.2, 15.8]),
        ("city", [7.2, 16.5, 24.3], [9.0, 15.7, 21.9]),
    ],
)
def test_pickup_baselines(hotels, name, recent, last_year):
    bookings, hotel = hotels[name]
    window = choose_window(bookings)
    nights = pl.select(
        night=pl.date_range(window.first, window.last),
        expected_occupied=0.0,
        occupied_p10=0.0,
        occupied_p90=0.0,
    )
    plan = SimpleNamespace(nights=nights)
    table = errors(forecasts(bookings, hotel, window, planner=lambda *_: plan))
    for method, expected in (("pickup_recent", recent), ("pickup_last_year", last_year)):
        found = table.filter(method=method)["mean_absolute_error"].to_list()
        assert found == pytest.approx(expected, abs=0.06)
