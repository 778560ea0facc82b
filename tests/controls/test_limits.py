"""Bid prices and nested limits, on hotels small enough to work out by hand."""

import polars as pl
import pytest

from tests.levers.clockwork import daily, day, night, period, plan, row


def three_classes(rooms):
    rates = {"Direct": 300, "Web": 200, "Tour": 100}
    return plan([daily(40, rate, lead=1, segment=name) for name, rate in rates.items()], rooms)


@pytest.mark.parametrize(("rooms", "marginal_rate"), [(60, 200), (100, 100), (200, 0)])
def test_the_bid_price_is_near_the_rate_that_fills_the_night(rooms, marginal_rate):
    assert 0.99 * marginal_rate <= night(three_classes(rooms), 20)["bid_price"] <= marginal_rate


def test_a_row_may_sell_every_room_that_dearer_demand_does_not_need():
    case = three_classes(160)
    limits = [row(case, 20, segment=name)["booking_limit"] for name in ("Direct", "Web", "Tour")]
    assert limits == pytest.approx([160, 120, 80], abs=3)


def test_a_row_whose_parties_pay_little_is_limited_to_small_ones():
    singles = [daily(2, 200, lead=lead, segment="Tour") for lead in range(1, 16)]
    case = plan(
        [
            *singles,
            daily(12, 50, lead=21, segment="Tour").filter(pl.col("arrival").dt.day() % 3 == 0),
        ],
        20,
    )
    tour = row(case, 30, segment="Tour")
    assert 50 < tour["hurdle"] < tour["usual_rate"] == pytest.approx(200, rel=0.1)
    assert 0 < tour["booking_limit"] <= 8


def test_a_longer_stay_stays_open_through_a_night_that_closes_short_ones():
    peak = daily(60, 200, segment="Fair").filter(pl.col("arrival").dt.weekday() == 3)
    case = plan([peak, daily(2, 100, segment="Web"), daily(2, 100, nights=3, segment="Web")], 40)
    wednesday = next(n for n in range(20, 27) if day(n).isoweekday() == 3)
    assert night(case, wednesday)["bid_price"] > 150
    assert row(case, wednesday, 1, segment="Web")["closed_by"] == "hurdle"
    assert row(case, wednesday, 3, segment="Web")["is_open"]


def test_a_hurdle_never_passes_every_rate_while_rooms_are_free():
    long_stays = daily(1, 100, nights=10, lead=5)
    case = plan([daily(30, 100), long_stays], 12)
    assert 50 < night(case, 25)["bid_price"] <= 100
    assert row(case, 25)["is_open"]


def test_a_full_night_is_priced_for_the_long_stays_that_it_would_break():
    peak = daily(10, 100, lead=10).filter(pl.col("arrival").dt.weekday() == 3)
    wednesday = next(n for n in range(20, 27) if day(n).isoweekday() == 3)
    short, long = (
        night(plan([peak, others], 20), wednesday)["bid_price"]
        for others in (daily(10, 100, lead=1), daily(1, 100, nights=10, lead=1))
    )
    assert 30 < short < 60
    assert long > 1.5 * short


def test_a_shut_night_has_no_price():
    streams = [daily(30, 100), daily(1, 100, nights=10, lead=25)]
    case = plan(streams, 20, out_of_service=[period(20, 20, rooms=20)])
    assert night(case, 20)["bid_price"] == night(case, 20)["sell_limit"] == 0


def test_the_bid_price_is_the_lps_dual():
    nights = three_classes(100).nights
    assert nights["bid_price"].max() > 0
    assert nights["bid_price"].equals(nights["lp_dual"])
