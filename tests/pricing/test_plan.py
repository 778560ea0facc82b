"""What a plan with prices may depend on."""

from datetime import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hotelrm
from hotelrm.publish.plan_tables import PRICE_RESPONSE, PRICES
from tests.levers.clockwork import AS_OF, daily, day, night, period, row
from tests.pricing.shop import plan, posted, price

STREAMS = [daily(10, 100)]


def test_without_the_table_posted_prices_change_nothing():
    hotel = hotelrm.Hotel(id="a", rooms=20, horizon_days=10, scenarios=5)
    plain, given = (hotelrm.plan(STREAMS[0], hotel, AS_OF, posted=x) for x in (None, posted(55)))
    assert plain.run_id == given.run_id
    assert plain.prices.is_empty()
    for table in (PRICES, PRICE_RESPONSE):
        assert plain.table(table.name).columns == [column.name for column in table.columns]


def test_only_what_was_posted_by_the_day_counts_in_any_order():
    log = pl.concat([posted(100), posted(110, 5, 30, on=-3), posted(110, 5, 30, on=-1)])
    first = plan(STREAMS, 50, log, explore=True)
    later = pl.concat([log.head(-26), posted(300, on=1)]).sample(fraction=1, shuffle=True, seed=0)
    assert_frame_equal(
        first.prices, plan(STREAMS, 50, later, explore=True).prices, check_exact=True
    )
    assert (price(first)["posted_price"], price(first)["own_price"]) == (110, 100)
    assert first.run_id != plan(STREAMS, 50, posted(100), explore=True).run_id
    assert first.run_id != plan(STREAMS, 50, log).run_id


def test_without_posted_prices_the_bookings_give_the_level():
    made = plan(STREAMS, 50, explore=True)
    assert made.prices["price"].to_list() == [100] * 40
    assert made.prices["posted_price"].count() == 0
    assert "No posted prices" in made.warnings[-1]


def test_a_night_opens_at_its_usual_price_so_that_advice_never_becomes_the_own_price():
    made = plan(STREAMS, 50, posted(120, last=30), elasticity=0.6)
    assert price(made, 30)["price"] > 150
    assert (price(made, 31)["price"], price(made, 31)["cause"]) == (120, "opening")


def test_the_plan_does_not_chase_its_own_advice():
    # For 200 days the price stood 30% up, and 16 guests came where 20 used to.
    streams = [daily(20, 100, last=-198), daily(16, 130, first=-197)]
    log = [posted(100), posted(130, first=-200, on=-200)]
    after, before = (
        plan(*case, elasticity=0.633, cost=20)
        for case in ((streams, 60, log), ([daily(20, 100)], 60, posted(100)))
    )
    assert price(after)["price"] == pytest.approx(price(before)["price"], rel=0.015)
    for column in ("expected_demand", "expected_rate"):
        assert row(after, 20)[column] == pytest.approx(row(before, 20)[column], rel=0.04)
    assert night(after, 1)["expected_revenue"] == pytest.approx(16 * 130, rel=0.02)


def test_the_later_time_of_a_day_stands():
    times = [datetime(2025, 6, 1, 17), datetime(2025, 6, 1, 9)]
    log = pl.DataFrame({"posted_on": times, "night": day(20), "price": [130, 90]})
    assert price(plan(STREAMS, 50, log))["posted_price"] == 130


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("rates.csv", "must be a polars.DataFrame"),
        (posted(100).drop("posted_on"), "no column 'posted_on'"),
        (posted(-5), "index 0 has no price above 0"),
        (posted(float("nan")), "index 0 has no price above 0"),
        (posted(100).with_columns(night=pl.lit("soon")), "column 'night' of posted"),
    ],
)
def test_a_bad_frame_is_refused(log, words):
    with pytest.raises(hotelrm.InputError, match=words):
        plan(STREAMS, 50, log)


def test_a_segment_that_no_booking_has_is_refused():
    with pytest.raises(hotelrm.InputError, match="segments: no booking has the segment 'Web'"):
        plan(STREAMS, 50, segments=["Web"])


@pytest.mark.parametrize(
    ("streams", "settings"),
    [
        (STREAMS, {"horizon_days": 1, "max_nights": 1}),
        (STREAMS, {"out_of_service": [period(3, 9, rooms=12)], "risk_aversion": 1}),
        ([daily(1, 100, first=2, last=2)], {}),
        ([daily(30, 10, first=-40)], {"unconstrain": True}),
        ([daily(9, 90, segment="Tour"), daily(1, 0, segment="Web")], {"never_close": ["Tour"]}),
        (STREAMS, {"room_types": [{"name": "A", "rooms": 10}, {"name": "B", "rooms": 2}]}),
    ],
)
def test_odd_hotels_get_a_price_within_its_bounds(streams, settings):
    log = [posted(100), *(posted(100 + n, on=-n) for n in (9, 5, 2))]
    prices = plan(streams, 12, log, settings, cost=20, explore=True).prices
    assert (prices["price"] / prices["own_price"]).is_between(0.7, 1.6).all()
    assert prices.select(pl.col("effect", "room_value").is_finite().all()).row(0) == (True, True)
    assert not prices["reason"].has_nulls()


def test_prices_in_another_unit_are_doubted():
    assert "times what the priced segments pay" in plan(STREAMS, 50, posted(10_000)).warnings[-1]
