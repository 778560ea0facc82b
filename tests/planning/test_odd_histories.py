from datetime import timedelta

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from tests.levers.clockwork import AS_OF, daily, day
from tests.planning.checks import check_plan

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def plan(bookings, rooms=20, **settings):
    hotel = hotelrm.Hotel(id="odd", rooms=rooms, **{"horizon_days": 30, "scenarios": 30} | settings)
    planned = hotelrm.plan(bookings, hotel, AS_OF)
    check_plan(planned)
    return planned


@pytest.fixture(scope="module")
def inn():
    return generate(shape="inn", history_days=400, end=AS_OF).bookings


def test_three_weeks_are_pooled_with_a_warning():
    made = generate(shape="airport", rooms=100, demand=0.6, history_days=21, end=AS_OF)
    planned = plan(made.bookings, rooms=100, horizon_days=365, max_nights=5)
    assert "only 21 days" in planned.warnings[0]
    assert planned.nights["expected_demand"].mean() == pytest.approx(60, rel=0.25)
    width = planned.nights["occupied_p90"] - planned.nights["occupied_p10"]
    assert width.tail(100).mean() > 1.2 * width[7:21].mean()


@pytest.mark.parametrize("unconstrain", [True, False])
@pytest.mark.parametrize("arrival", [-400, -5, 0, 1, 10, 900])
def test_one_booking(arrival, unconstrain):
    booking = daily(1, 100, nights=2, lead=max(arrival, 3), first=arrival, last=arrival)
    planned = plan(booking, unconstrain=unconstrain)
    assert planned.nights["on_books"].sum() == {0: 1, 1: 2, 10: 2}.get(arrival, 0)
    assert planned.booking_limits["is_open"].all()


def test_no_segments(inn):
    planned = plan(inn.select("booked_on", "arrival", "departure", "rate", "status"))
    assert set(planned.booking_limits["segment"]) == {"ALL"}


def test_only_future_arrivals(inn):
    future = inn.filter(pl.col("arrival") > AS_OF)
    planned = plan(future)
    assert "only 0 days" in planned.warnings[0]
    assert planned.nights["expected_occupied"].mean() > planned.nights["expected_kept"].mean() > 0


def test_an_export_without_future_arrivals_warns(inn):
    planned = plan(inn.filter(pl.col("arrival") <= AS_OF))
    assert "export future arrivals" in planned.warnings[0]


@pytest.mark.parametrize("status", ["cancelled", "no_show", "denied"])
def test_nobody_ever_came(status):
    bookings = daily(5, 100, last=0, status=status).with_columns(cancelled_on="booked_on")
    nights = plan(bookings).nights
    assert nights["on_books"].sum() == 0
    wanted = 5 if status == "denied" else 0
    assert nights["expected_demand"][-1] == pytest.approx(wanted, abs=0.5)


def test_one_room():
    made = generate(shape="inn", rooms=1, history_days=400, end=AS_OF)
    planned = plan(made.bookings, rooms=1)
    assert planned.booking_limits["booking_limit"].max() == 1


def test_books_over_the_rooms_close_the_night():
    block = daily(30, 100, lead=9, first=5, last=5)
    planned = plan(pl.concat([daily(5, 100), block]))
    assert not planned.booking_limits.filter(arrival=day(5))["is_open"].any()
    assert planned.nights.filter(night=day(5))["expected_occupied"].item() == 20


@pytest.mark.parametrize(
    "settings",
    [
        {"horizon_days": 1},
        {"max_nights": 1},
        {"scenarios": 1},
        {"horizon_days": 1, "max_nights": 1, "scenarios": 1},
        {"horizon_days": 2, "max_nights": 60},
        {"horizon_days": 730, "max_nights": 2},
    ],
    ids=str,
)
def test_the_ends_of_the_ranges_forecast_the_same_first_night(inn, settings):
    usual, found = (plan(inn, **x).nights.row(0, named=True) for x in ({}, settings))
    assert found["on_books"] == usual["on_books"]
    assert found["expected_demand"] == pytest.approx(usual["expected_demand"], abs=0.5)


def test_stays_of_over_four_years_ago_are_not_used(inn):
    old = daily(50, 900, first=-1600, last=-1470, segment="Old")
    hotel = hotelrm.Hotel(id="odd", rooms=20, horizon_days=30)
    old = old.with_columns(departure=pl.col("arrival") + timedelta(1), rate=150.0)
    with_old, without = (
        hotelrm.plan(bookings, hotel, AS_OF).booking_limits.drop("run_id")
        for bookings in (pl.concat([inn, old], how="diagonal"), inn)
    )
    assert with_old.equals(without)
