from datetime import date

import polars as pl
import pytest

import hotelrm
from benchmarks.revenue import public_hotels
from hotelrm.backtest.history import Window
from hotelrm.backtest.study import study
from tests.levers.clockwork import daily, night, plan, row

TYPES = [{"name": "Plain", "rooms": 10}, {"name": "Suite", "rooms": 10, "includes": ["Royal"]}]


def typed(plain, suites, **more):
    streams = [daily(plain, 100, room_type="Plain"), daily(suites, 300, room_type="Royal")]
    return plan(streams, 20, room_types=TYPES, **more)


def test_without_the_setting_all_rooms_are_alike():
    alike = plan([daily(2, 100, room_type="Plain"), daily(2, 300, room_type="Suite")], 20)
    assert set(alike.booking_limits["room_type"]) == {"ALL"}


def test_plain_requests_fill_the_suites_that_nobody_asks_for():
    case = typed(plain=60, suites=2)
    plain, suite = (row(case, 20, room_type=name) for name in ("Plain", "Suite"))
    # A suite is held while 300 x P(it is asked for) is over 100, which is for two or three.
    assert suite["allocation"] in (2, 3)
    assert plain["allocation"] == 20 - suite["allocation"]
    assert 10 < plain["booking_limit"] < 20
    assert suite["booking_limit"] == 10
    assert night(case, 20, "Suite")["lp_dual"] == pytest.approx(100, rel=0.02)
    assert (night(case, 20)["rooms"], night(case, 20, "Suite")["rooms"]) == (20, 10)


@pytest.fixture(scope="module")
def suites_are_short():
    return typed(plain=2, suites=40)


def test_suite_requests_never_move_down(suites_are_short):
    assert row(suites_are_short, 20, room_type="Suite")["allocation"] == 10
    assert night(suites_are_short, 20, "Suite")["sell_limit"] == 10
    duals = [night(suites_are_short, 20, name)["lp_dual"] for name in ("Plain", "Suite")]
    assert duals == pytest.approx([0, 300], abs=2)


def test_the_one_rate_that_fills_a_type_stays_on_sale(suites_are_short):
    suite = row(suites_are_short, 20, room_type="Suite")
    assert 250 < suite["hurdle"] <= suite["usual_rate"]
    assert suite["booking_limit"] == 10


def test_demand_for_full_suites_fills_no_plain_room(suites_are_short):
    assert night(suites_are_short, 20)["expected_occupied"] == pytest.approx(10 + 2, abs=0.5)


def test_an_upgrade_takes_the_better_room_for_the_whole_stay():
    # Plain rooms are out on odd nights and suites on even ones: no room is free for two running.
    out = [
        {"from": date(2025, 7, d), "to": date(2025, 7, d), "rooms": 10, "room_type": kind}
        for d, kind in ((19, "Plain"), (20, "Suite"), (21, "Plain"))
    ]
    streams = [daily(20, 100, nights=2, room_type="Plain")]
    case = plan(streams, 20, room_types=TYPES, out_of_service=out)
    assert [row(case, d, 2, room_type="Plain")["allocation"] for d in (19, 20)] == [0, 0]


def test_each_type_overbooks_within_the_limit_of_the_house():
    case = typed(plain=12, suites=12, overbooking=[{"demand": 0, "rooms": 4}])
    assert night(case, 20)["sell_limit"] == 24
    assert night(case, 20, "Suite")["sell_limit"] == 12
    assert case.booking_limits["booking_limit"].max() <= 24


def test_a_label_that_no_type_has_is_warned_of():
    case = plan([daily(3, 100, room_type="Attic")], 20, room_types=TYPES)
    assert any("'Attic'" in warning for warning in case.warnings)


def test_the_public_resort_runs_with_its_room_types(shared):
    bookings, _ = next(public_hotels(shared / "data/hotel_bookings.csv.gz"))
    # From the cheapest up. The history gives no counts: these follow the most assigned on a night.
    counts = {"A": 71, "D": 48, "E": 30, "F": 12, "C": 13, "G": 9, "H": 4}
    kinds = [{"name": name, "rooms": rooms} for name, rooms in counts.items()]
    kinds[0]["includes"] = ["B", "L", "P"]
    hotel = hotelrm.Hotel(id="resort", rooms=187, room_types=kinds, horizon_days=90, scenarios=50)
    case = hotelrm.plan(bookings, hotel, date(2017, 6, 1))
    assert set(case.booking_limits["room_type"]) == set(counts)
    assert not any("room type" in warning for warning in case.warnings)
    types = case.room_type_nights
    house = types.group_by("night").agg(pl.sum("rooms", "on_books")).sort("night")
    assert house.equals(case.nights.select(house.columns))
    assert types.select((pl.col("bid_price").diff().over("night") >= 0).all()).item()

    week = Window(date(2017, 6, 2), date(2017, 6, 8))
    scores = study(bookings, hotel, week, rules=["limits"], every=7, forecast=False).revenue
    assert scores["hindsight_share"].is_between(0.01, 1).all()
