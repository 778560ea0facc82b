"""Hotels with a block, solved by hand."""

import polars as pl
import pytest

import hotelrm
from tests.levers.clockwork import AS_OF, daily, day, night

# Each night, 30 guests want a room at 200 and 60 at 100. With 60 rooms the last one goes at 100.
STREAMS = (daily(30, 200, segment="High"), daily(60, 100, lead=5, segment="Low"))
SETTINGS = {"horizon_days": 25, "max_nights": 2, "unconstrain": False, "walk_cost": 1000}


def plan(rows, streams=STREAMS, as_of=AS_OF, rooms=60, **settings):
    hotel = hotelrm.Hotel(id="h", rooms=rooms, **(SETTINGS | settings))
    blocks = pl.DataFrame([{"block_id": "A", "night": day(20)} | row for row in rows])
    return hotelrm.plan(pl.concat(streams), hotel, as_of, blocks=blocks)


def test_a_block_raises_the_bid_price_until_its_cutoff():
    rows = [{"rooms": 45, "rate": 80.0, "cutoff": day(1)}]
    before, after = plan(rows), plan(rows, as_of=day(1))
    held, free = night(before, 20), night(after, 20)
    # 15 rooms are left for 30 guests at 200.
    assert (held["blocked"], held["on_books"], held["sell_limit"]) == (45, 0, 15)
    assert held["bid_price"] == pytest.approx(200, rel=0.02)
    assert held["expected_revenue"] == pytest.approx(45 * 80 + 15 * 200, rel=0.02)
    assert night(before, 21)["bid_price"] == pytest.approx(100, rel=0.02)
    assert (free["blocked"], free["sell_limit"]) == (0, 60)
    assert free["bid_price"] == pytest.approx(100, rel=0.02)
    assert after.table("blocks").select("released", "expected_pickup").rows() == [(True, 0)]


def test_rooms_that_will_wash_are_sold():
    held = night(plan([{"rooms": 45, "wash": 0.8}]), 20)
    assert held["blocked"] == 45
    assert held["bid_price"] == pytest.approx(100, rel=0.1)
    assert 30 < held["sell_limit"] < 60 - 9  # less than the mean wash allows, as it is uncertain


def test_picked_up_rooms_count_once():
    guests = daily(20, 80, lead=25, first=20, last=20, segment="Choir")
    held = night(plan([{"rooms": 45, "picked_up": 20}], (*STREAMS, guests)), 20)
    assert (held["on_books"], held["blocked"], held["sell_limit"]) == (20, 25, 35)
    assert held["expected_kept"] == pytest.approx(45, abs=0.2)


def test_a_block_uses_up_the_group_demand_that_was_expected():
    streams = (daily(30, 200, segment="High"), daily(10, 80, lead=10, segment="Groups"))
    rows = [{"rooms": 6}, {"rooms": 25, "night": day(22)}]
    told, plain = (plan(x, streams, rooms=100) for x in (rows, [{"rooms": 0}]))
    groups = plain.booking_limits.filter(arrival=day(22), segment="Groups")["expected_demand"].sum()
    more = (told.nights["expected_demand"] - plain.nights["expected_demand"])[19:22]
    assert more.to_list() == pytest.approx([0, 0, 25 - groups], abs=0.5)
    assert night(told, 22)["expected_occupied"] == pytest.approx(55, rel=0.05)


def test_a_tentative_block_is_in_the_scenarios_and_holds_no_rooms():
    held = night(plan([{"rooms": 50, "status": "tentative"}]), 20)
    assert (held["blocked"], held["expected_kept"]) == (0, 25)
    assert 120 < held["bid_price"] < 200


def test_a_block_of_suites_leaves_the_other_rooms_and_a_repair_takes_them():
    kinds = [{"name": "Double", "rooms": 50}, {"name": "Suite", "rooms": 10, "includes": ["STE"]}]
    rows = [
        {"rooms": 8, "room_type": "STE", "status": "definite"},
        {"rooms": 5, "room_type": "Double", "status": "out_of_order"},
    ]
    planned = plan(rows, room_types=kinds)
    double, suite = night(planned, 20, "Double"), night(planned, 20, "Suite")
    assert (suite["blocked"], suite["sell_limit"]) == (8, 2)
    assert (double["rooms"], double["blocked"], night(planned, 20)["sell_limit"]) == (45, 0, 47)
