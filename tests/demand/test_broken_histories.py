"""Changes of system and of currency, short histories, and days with no news."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment, Shape
from hotelrm.synthetic.mishaps import migrated
from tests.levers.clockwork import AS_OF, daily, day

SHAPE = Shape((Segment("All", lead_days=40, cancel=0.2, rate_spread=0.2),), season=0.3)
MONTHS = [{"month": m, "occupancy": 0.9 if m == 1 else 0.3, "rate": 50 + m} for m in range(1, 13)]


def plan(bookings, rooms=80, **settings):
    settings = {"horizon_days": 90, "max_nights": 5, "scenarios": 20} | settings
    return hotelrm.plan(bookings, hotelrm.Hotel(id="odd", rooms=rooms, **settings), AS_OF)


def mean_in(month, table, column):
    return table.filter(pl.col("night").dt.month() == month)[column].mean()


@pytest.fixture(scope="module")
def history():
    return generate(shape=SHAPE, rooms=80, demand=0.6, history_days=500, end=AS_OF).bookings


@pytest.fixture(scope="module")
def sound(history):
    return plan(history)


@pytest.mark.parametrize("ago", [5, 60])
@pytest.mark.parametrize("past_stays", [True, False])
def test_booking_dates_from_a_change_of_system_are_unknown(history, sound, ago, past_stays):
    planned = plan(migrated(history, day(-ago), past_stays=past_stays))
    assert [str(day(-ago)) in text for text in planned.warnings] == [True]
    assert planned.nights["on_books"].equals(sound.nights["on_books"])
    demand = [x.nights["expected_demand"].mean() for x in (planned, sound)]
    assert demand[0] == pytest.approx(demand[1], rel=0.15)


@pytest.mark.parametrize("column", ["booked_on", "arrival"])
def test_a_change_of_currency_is_warned_of(history, sound, column):
    rate = pl.col("rate") / pl.when(pl.col(column) >= day(-40)).then(2).otherwise(1)
    [warning] = plan(history.with_columns(rate)).warnings
    assert "currency" in warning
    assert not sound.warnings


def test_a_short_busy_history_does_not_fill_the_empty_months():
    peak = generate(shape=SHAPE, rooms=53, demand=1.0, history_days=82, end=AS_OF).bookings
    nights = plan(peak, 53, horizon_days=365).nights
    assert nights["fill_probability"][:14].mean() > 0.5
    assert nights.filter(pl.col("on_books") < 10)["fill_probability"].max() < 0.5


def test_a_hotel_with_no_arrivals_yet_says_so_and_does_not_overbook(history):
    planned = plan(history.filter(pl.col("arrival") > AS_OF))
    assert any("export past arrivals" in text for text in planned.warnings)
    assert planned.nights["sell_limit"].max() == 80


def test_a_new_hotel_plans_by_its_stated_months(history):
    new = history.filter(pl.col("booked_on") > day(-10))
    nights = plan(new, horizon_days=300, expected_months=MONTHS).nights
    nights = nights.with_columns(rate=pl.col("expected_revenue") / pl.col("expected_occupied"))
    assert mean_in(1, nights, "expected_demand") == pytest.approx(72, rel=0.05)
    assert mean_in(3, nights, "expected_demand") == pytest.approx(24, rel=0.05)
    assert mean_in(3, nights, "rate") == pytest.approx(53, rel=0.05)


def test_a_year_of_history_takes_over_from_the_stated_months(history, sound):
    stated = plan(history, expected_months=MONTHS)
    assert stated.nights.drop("run_id").equals(sound.nights.drop("run_id"))


def test_a_month_is_stated_once():
    with pytest.raises(ValueError, match="month 1 is listed twice"):
        hotelrm.Hotel(id="odd", rooms=9, expected_months=[{"month": 1}, {"month": 1}])


def test_days_that_go_as_usual_do_not_move_the_forecast():
    """Nobody books at the weekend, and all book 3, 20 or 50 days ahead."""
    bookings = pl.concat(daily(8, 100, lead=lead, last=150) for lead in (3, 20, 50))
    bookings = bookings.filter(pl.col("booked_on").dt.weekday() <= 5)
    nights = [
        hotelrm.plan(
            bookings, hotelrm.Hotel(id="odd", rooms=99, horizon_days=77), AS_OF + timedelta(later)
        ).nights["expected_demand"][14 - later : 70 - later]
        for later in range(7)
    ]
    weekly = np.reshape(nights, (7, -1, 7)).mean(axis=2)
    assert np.abs(np.diff(weekly, axis=0)).max() < 0.01 * weekly.mean()
