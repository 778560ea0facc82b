"""Closures, events, excluded periods and holidays."""

from datetime import date

import holidays
import polars as pl
import pytest

from tests.levers.clockwork import daily, day, night, period, plan, row

# Day 20 falls 52 weeks after the middle of the second.
PAST = pytest.mark.parametrize(("first", "last"), [(-40, -5), (-352, -336)])


def demand(case, *numbers):
    return [night(case, number)["expected_demand"] for number in numbers]


def test_a_closure_takes_its_rooms_on_both_its_dates():
    streams = [daily(8, 200, segment="Direct"), daily(40, 80, segment="Tour")]
    case = plan(streams, 100, out_of_service=[period(20, 21, rooms=80)])
    nights = [night(case, number) for number in (19, 20, 21, 22)]
    assert [n["rooms"] for n in nights] == [n["sell_limit"] for n in nights] == [100, 20, 20, 100]
    assert [n["lp_dual"] for n in nights] == pytest.approx([0, 80, 80, 0], abs=1)
    assert sum(row(case, 20, segment=name)["allocation"] for name in ("Direct", "Tour")) == 20


def test_a_shut_night_closes_every_stay_that_needs_it():
    case = plan([daily(4, 100)], 20, out_of_service=[period(20, 20, rooms=20)])
    closed = case.booking_limits.filter(booking_limit=0, is_open=False)
    expected = [(18, 3), (19, 2), (19, 3), (20, 1), (20, 2), (20, 3)]
    assert closed.select("arrival", "nights").rows() == [(day(d), n) for d, n in expected]
    assert night(case, 20)["expected_occupied"] == 0


@PAST
@pytest.mark.parametrize(("nights", "unconstrain"), [(1, True), (3, True), (3, False)])
def test_a_past_closure_is_not_read_as_weak_demand(first, last, nights, unconstrain):
    usual = daily(4, 100, nights=nights)
    shut = usual.filter(~pl.col("arrival").is_between(day(first - nights + 1), day(last)))
    closure = [period(first, last, rooms=20)]
    ordinary, untold, told = (
        demand(plan([stream], 20, unconstrain=unconstrain, out_of_service=out), 15, 20)
        for stream, out in ((usual, []), (shut, []), (shut, closure))
    )
    assert untold[1] < 0.9 * ordinary[1]
    assert told == pytest.approx(ordinary, rel=0.05)


def test_a_wing_that_was_always_shut_leaves_the_history_in_use():
    case = plan([daily(3, 100)], 20, unconstrain=True, out_of_service=[period(-999, 99, rooms=10)])
    assert demand(case, 20) == pytest.approx([3], rel=0.15)


def test_a_past_closure_of_one_type_is_not_read_as_weak_demand_for_it():
    kinds = [{"name": "Plain", "rooms": 12}, {"name": "Suite", "rooms": 8}]
    streams = [daily(5, 100, lead=1, room_type="Plain")]
    streams += [
        daily(5, 300, lead=1, room_type="Suite", **x) for x in ({"last": -121}, {"first": 0})
    ]
    closure = [period(-120, -1, rooms=8, room_type="Suite")]
    case = plan(streams, 20, unconstrain=True, room_types=kinds, out_of_service=closure)
    wanted = [night(case, 20, kind["name"])["expected_demand"] for kind in kinds]
    assert wanted == pytest.approx([5, 5], rel=0.15)


@pytest.mark.parametrize("factor", [0, 3])
def test_an_event_multiplies_only_the_demand_still_to_come(factor):
    # Night 20 has its six early bookings already, and its ten late ones to come.
    streams = [daily(6, 100, lead=35), daily(10, 100, lead=1)]
    event = period(20, 21, name="Fair", demand=factor)
    before, after = (demand(plan(streams, 99, events=x), 19, 20, 21, 22) for x in ([], [event]))
    lifted = [6 + f * (x - 6) for f, x in zip((1, factor, factor, 1), before, strict=True)]
    assert before == pytest.approx([16] * 4, rel=0.15)
    assert after == pytest.approx(lifted, rel=0.02)


def test_an_event_prices_its_nights_and_names_them():
    streams = [daily(10, 200, segment="Direct"), daily(10, 80, segment="Tour")]
    case = plan(streams, 40, events=[period(20, 20, name="Fair", demand=8)])
    assert [night(case, n)["event"] for n in (19, 20, 21)] == [None, "Fair", None]
    assert [row(case, n, segment="Tour")["is_open"] for n in (19, 20, 21)] == [True, False, True]
    assert row(case, 20, segment="Direct")["allocation"] == 40


@PAST
@pytest.mark.parametrize(("setting", "more"), [("events", {"name": "Cup"}), ("exclude", {})])
def test_a_past_boom_stays_out_of_ordinary_demand_and_rates(first, last, setting, more):
    usual, boom = daily(10, 100), daily(30, 400, first=first, last=last)
    told = plan([usual, boom], 60, **{setting: [period(first, last, **more)]})
    assert demand(plan([usual, boom], 60), 20)[0] > 13
    assert demand(told, 20) == pytest.approx(demand(plan([usual], 60), 20), rel=0.05)
    assert row(told, 20)["expected_rate"] == pytest.approx(100, rel=0.01)


def test_a_holiday_that_moves_takes_its_demand_along():
    usual = daily(10, 100, first=-800)
    days_off = list(holidays.country_holidays("PT", years=[2023, 2024, 2025]))
    streams = [usual, usual.filter(pl.col("arrival").is_in(days_off))]
    nights = plan(streams, 60, country="PT", horizon_days=300, unconstrain=True).nights
    good_friday, last_years = (nights.filter(night=date(2026, 4, d)) for d in (3, 17))
    assert good_friday["event"].item() == "Good Friday"
    assert good_friday["expected_demand"].item() == pytest.approx(20, rel=0.1)
    assert last_years["expected_demand"].item() == pytest.approx(10, rel=0.1)


def test_a_closure_still_to_come_leaves_the_demand_as_it_was():
    streams = [daily(12, 100, lead=70, last=99), daily(3, 100, lead=1)]
    usual, closing = (
        plan(streams, 20, unconstrain=True, out_of_service=out)
        for out in ([], [period(5, 25, rooms=8)])
    )
    assert demand(closing, 15, 35) == demand(usual, 15, 35)
