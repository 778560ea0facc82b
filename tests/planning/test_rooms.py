"""Who takes up rooms, and how far the books may pass them."""

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment, Shape
from tests.levers.clockwork import daily, day, night, plan, row


def allocated(planned, number):
    leaves = pl.col("arrival") + pl.duration(days="nights")
    rows = planned.booking_limits.filter(pl.col("arrival") <= day(number), leaves > day(number))
    return rows["allocation"].sum()


def test_guests_in_house_take_rooms_until_they_leave():
    guests = daily(6, 100, nights=12, first=-2, last=-2, status="checked_in")
    planned = plan([daily(30, 100, lead=0), guests], rooms=10)
    assert planned.nights["on_books"].to_list()[:11] == [6] * 9 + [0] * 2
    assert allocated(planned, 9) == 4
    assert allocated(planned, 10) >= 9  # one may be held for another stay as long as theirs
    assert 0 < row(planned, 9)["booking_limit"] <= 4


def test_guests_who_left_early_free_their_rooms():
    guests = daily(6, 100, nights=12, first=-2, last=-2, status="checked_out")
    planned = plan([daily(30, 100, lead=0), guests.with_columns(checked_out_on=day(0))], rooms=10)
    assert planned.nights["on_books"].sum() == 0
    assert allocated(planned, 1) == 10


def test_a_booked_stay_beyond_max_nights_takes_its_rooms_throughout():
    lease = daily(10, 100, nights=200, lead=30, first=5, last=5, segment="Lease")
    planned = plan([daily(30, 100, lead=0, segment="Web"), lease], rooms=10)
    assert planned.nights["on_books"].to_list() == [0] * 4 + [10] * 36
    assert row(planned, 4, segment="Web")["is_open"]
    assert not row(planned, 4, nights=2, segment="Web")["is_open"]
    assert allocated(planned, 40) == 0


def test_stays_beyond_max_nights_that_are_still_to_come_take_rooms():
    streams = [
        daily(40, 100, lead=0, segment="Web"),
        daily(2, 100, nights=7, lead=0, segment="Week"),
    ]
    roomy, tight = (plan(streams, rooms=rooms) for rooms in (100, 20))
    assert night(roomy, 30)["expected_demand"] == pytest.approx(40 + 2 * 7, abs=1)
    assert allocated(tight, 30) == pytest.approx(20 - 2 * 7, abs=1)


@pytest.fixture(scope="module")
def overbooked():
    """The rooms over 100 that may be sold, by night, where one guest in ten does not show."""
    shape = Shape((Segment("Web", stay=(1,), lead_days=10, cancel=0.2, no_show=0.1),))
    made = generate(shape=shape, rooms=100, demand=0.95, history_days=400)

    def over(column=None, **settings):
        hotel = hotelrm.Hotel(id="made", rooms=100, horizon_days=30, max_nights=2, **settings)
        nights = hotelrm.plan(made.bookings, hotel, made.end).nights
        return nights[column] if column else nights["sell_limit"] - 100

    return over


def test_overbooking_falls_as_the_walk_cost_rises(overbooked):
    cheap, usual, dear = (overbooked(walk_cost=cost) for cost in (120, 400, 20_000))
    assert (cheap >= usual).all()
    assert (usual >= dear).all()
    assert cheap.sum() > usual.sum() > dear.sum()
    # No-shows alone free 11 of 111 rooms, with a standard deviation of 3.
    assert 11 - 2 * 3 <= usual[0] <= 11 + 2 * 3


def test_overbooking_is_capped(overbooked):
    assert overbooked()[:7].min() > 3
    assert overbooked(max_overbooking=0.03).to_list() == overbooked().clip(0, 3).to_list()
    assert set(overbooked(max_overbooking=0)) == {0}


def test_the_table_says_where_the_cap_binds(overbooked):
    assert overbooked("sell_limit_capped", max_overbooking=0.03).equals(overbooked() > 3)
    assert not overbooked("sell_limit_capped").any()


def test_a_far_night_with_thin_books_is_hardly_overbooked(overbooked):
    assert overbooked()[-5:].max() <= 5


def test_a_hotel_whose_guests_all_come_does_not_overbook():
    assert set(plan([daily(30, 100)], rooms=20).nights["sell_limit"]) == {20}


def test_the_users_table_sets_the_overbooking_by_demand():
    steps = [{"demand": 0, "rooms": 5}, {"demand": 20, "rooms": 3}, {"demand": 40, "rooms": 1}]
    events = [
        {"name": "Fair", "from": day(number), "to": day(number), "demand": factor}
        for number, factor in ((10, 3), (20, 6))
    ]
    planned = plan([daily(10, 100)], rooms=50, overbooking=steps, events=events)
    assert [night(planned, number)["sell_limit"] for number in (5, 10, 20)] == [55, 53, 51]
    with pytest.raises(ValueError, match="overbooking"):
        hotelrm.Hotel(id="h", rooms=50, overbooking=[steps[0], {"demand": 20, "rooms": 6}])


def test_stays_that_a_full_night_refuses_are_missing_from_the_nights_around():
    shut = [{"from": day(20), "to": day(20), "rooms": 40}]
    planned = plan([daily(10, 100, nights=2)], rooms=40, out_of_service=shut)
    occupied = planned.nights["expected_occupied"].to_list()
    assert occupied[17:22] == pytest.approx([20, 10, 0, 10, 20], abs=1)
