"""Prices that a manager would post."""

from datetime import timedelta

import polars as pl
import pytest

import hotelrm
from tests.levers.clockwork import AS_OF, daily, day, night, period
from tests.pricing.shop import plan, posted, price
from tests.pricing.test_by_hand import monopoly_price

FAIR = {"events": [period(20, 20, name="Fair", demand=2)]}


def test_a_change_is_undone_only_on_news_or_after_a_week():
    def advised(days_ago, *more):
        log = [posted(100), posted(125, 20, 20, on=-20), posted(110, 20, 20, on=-days_ago)]
        return price(plan([daily(60, 100), *more], 80, log, FAIR, cost=20))

    assert advised(9)["price"] > 114
    assert (advised(2)["price"], "changed this week" in advised(2)["reason"]) == (110, True)
    assert advised(2, daily(6, 110, first=20, last=20, lead=20))["price"] > 114


def test_a_change_must_earn_something_unless_min_change_is_stated():
    def advised(rooms, **rules):
        return price(plan([daily(rooms, 100)], 80, posted(100), cost=60, elasticity=2, **rules))

    assert (advised(1)["price"], advised(1)["cause"]) == (100, "steady")
    assert advised(30)["price"] == advised(1, min_change=0.02)["price"] > 104


@pytest.mark.parametrize(
    ("peak", "demand", "falls"), [(140, 0.2, True), (140, 1, False), (100, 0.2, False)]
)
def test_a_premium_for_a_full_house_is_given_back_when_it_will_not_fill(peak, demand, falls):
    quiet = [daily(20, 100, last=-370), daily(20, 100, first=-309, last=-6)]
    summers = [daily(50, peak, first=first, last=first + 59) for first in (-369, -5)]
    slump = {"events": [period(10, 35, name="Roadworks", demand=demand)]}
    found = price(plan(quiet + summers, 50, posted(peak, first=1), slump, cost=20))
    assert (100 <= found["price"] < 0.9 * peak, found["cause"] == "spare") == (falls, falls)


def test_a_price_that_a_rule_holds_under_the_value_of_a_room_says_so():
    def reason(**rules):
        streams = [daily(40, 100, segment="Web"), daily(90, 150, segment="Contract")]
        return price(plan(streams, 80, posted(100), cost=20, segments=["Web"], **rules))["reason"]

    assert "worth more than this price" in reason(ceiling=110)
    assert "worth more than this price" not in reason(highest=3)


def test_a_closure_is_no_sell_out():
    shut = {"out_of_service": [period(5, 19, rooms=100)]}
    prices = plan([daily(10, 120, nights=3)], 100, posted(120), shut, cost=20).prices
    assert set(prices["price"]) == {120}
    assert set(prices["effect"]) == {0}
    assert prices.filter(cause="closed")["night"].to_list() == [day(x) for x in range(5, 20)]


def test_very_long_stays_get_prices():
    streams = [daily(1, 60, nights=nights)[::7] for nights in (30, 55, 90)]
    prices = plan(streams, 22, posted(60, last=120), {"max_nights": 60}, cost=10).prices
    assert prices["price"].is_between(42, 96).all()
    assert prices["price"].max() > 60


def test_a_reason_gives_the_figures_of_its_own_room_type():
    kinds = {"room_types": [{"name": "Twin", "rooms": 40}, {"name": "Suite", "rooms": 4}]}
    streams = [daily(70, 100, room_type="Twin"), daily(1, 110, lead=30, room_type="Suite")]
    log = [posted(100, room_type="Twin"), posted(110, room_type="Suite")]
    made = plan(streams, 44, log, kinds, cost=20)
    twin, suite = (price(made, room_type=kind)["reason"] for kind in ("Twin", "Suite"))
    assert "likely to run short" in twin
    assert "of 40, and 0 are booked" in twin
    assert suite.startswith("Guests of plainer types may need these rooms")
    assert "of 4, and 1 are booked" in suite


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cost", 250),
        ("round_to", 1000),
        ("floor", 900),
        ("ceiling", 15),
        ("lowest", 7),
        ("ladder", [9000, 10000]),
        ("fixed", [period(3, 3, price=12)]),
    ],
)
def test_an_amount_that_cannot_be_meant_is_refused_by_name(name, value):
    with pytest.raises(hotelrm.InputError, match=rf"pricing\.{name} .* sell for about 100"):
        plan([daily(5, 100)], 50, posted(100), **{name: value})


@pytest.mark.parametrize(("commission", "extra"), [(0.2, 0), (0, 30)])
def test_prices_maximise_what_the_hotel_keeps(commission, extra):
    terms = {"segments": {"Web": {"commission": commission, "extra": extra}}}
    made = plan([daily(20, 100, segment="Web")], 90, posted(100), terms, cost=60, elasticity=1.7)
    best = monopoly_price((60 - extra) / (1 - commission), 1.7)
    assert price(made)["price"] == pytest.approx(best, abs=1.01)


def test_prices_and_hurdles_share_one_value_of_a_room():
    made = plan([daily(60, 100)], 80, posted(100), FAIR, cost=20, elasticity=1.5)
    bid_price, found = night(made, 20)["bid_price"], price(made)
    assert found["room_value"] == pytest.approx(bid_price, rel=0.01)
    assert found["price"] == pytest.approx(monopoly_price(bid_price, 1.5), rel=0.015)
    assert made.booking_limits.filter(arrival=day(20))["allocation"].sum() == pytest.approx(
        80, abs=2
    )


@pytest.mark.parametrize(
    ("pricing", "age", "expected"),
    [
        ({}, 0, (100, "own", None)),
        ({"market_band": [0.9, 1.2]}, 0, (135, "market", "market_band")),
        ({"market_band": [0.9, 1.2], "ceiling": 120}, 0, (120, "market", "market_band")),
        ({"market_band": [0.9, 1.2]}, 30, (100, "own", None)),
        ({"follow_market": 0.4}, 0, (110, "market", None)),
    ],
)
def test_rivals_move_prices_only_as_asked(pricing, age, expected):
    shops = pl.DataFrame(
        {
            "night": day(20),
            "competitor": name,
            "price": level * share,
            "shopped_on": AS_OF - timedelta(age + ago),
        }
        for ago, level in ((10, 120.0), (0, 150.0))
        for name, share in (("A", 0.9), ("B", 1.0), ("C", 1.1))
    )
    hotel = hotelrm.Hotel(id="shop", rooms=50, horizon_days=30, max_nights=2, pricing=pricing)
    made = hotelrm.plan(daily(5, 100), hotel, AS_OF, posted(100), competitors=shops)
    assert tuple(price(made)[x] for x in ("price", "cause", "bound")) == expected
    assert price(made, 21)["price"] == 100
