from datetime import timedelta

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from tests.planning.checks import check_plan

CASES = {
    "city": ({"shape": "city", "rooms": 80, "demand": 1.2}, {}),
    "resort": ({"shape": "resort", "rooms": 60, "demand": 1.1, "room_types": True}, {}),
    "inn": ({"shape": "inn", "denied": True}, {"unconstrain": False, "risk_aversion": 1}),
}


@pytest.fixture(scope="module", params=CASES)
def planned(request):
    laws, settings = CASES[request.param]
    made = generate(history_days=500, **laws)
    hotel = hotelrm.Hotel(
        id="made", rooms=made.rooms, room_types=made.room_types, horizon_days=90, **settings
    )
    return made, hotelrm.plan(made.bookings, hotel, made.end)


def test_the_tables_keep_the_contract(planned):
    _, plan = planned
    check_plan(plan)
    assert set(plan.booking_limits["is_open"]) == {True, False}
    assert plan.booking_limits["allocation"].sum() > 0
    assert plan.nights["bid_price"].max() > 0
    assert not plan.warnings


def test_on_books_counts_the_rooms_reserved_and_in_house(planned):
    made, plan = planned
    held = made.bookings.filter(pl.col("status").is_in(["confirmed", "checked_in"]))
    counted = [
        held.filter(pl.col("arrival") <= night, pl.col("departure") > night)["rooms"].sum()
        for night in plan.nights["night"]
    ]
    assert plan.nights["on_books"].to_list() == counted


def test_last_years_books_are_those_of_last_years_plan(planned):
    made, plan = planned
    before = hotelrm.plan(made.bookings, plan.known.hotel, made.end - timedelta(weeks=52))
    assert plan.nights["on_books_last_year"].to_list() == before.nights["on_books"].to_list()


def test_an_unknown_table_is_refused_with_the_known_ones(planned):
    with pytest.raises(hotelrm.InputError, match=r"'limits'.*booking_limits"):
        planned[1].table("limits")
