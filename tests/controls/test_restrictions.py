from datetime import date, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest

from hotelrm import Hotel
from hotelrm.backtest.rules import allowed
from hotelrm.controls.restrictions import choose_restrictions
from hotelrm.method import METHOD

START = date(2030, 3, 1)
EVERY_KIND = ["min_stay", "max_stay", "closed_to_arrival", "stop_sell"]
RULE = ["min_stay", "max_stay", "closed_to_arrival", "stop_sell"]
NONE = (1, None, False, False)


def day(index):
    return START + timedelta(index)


def stays(bids, rate=100.0, demand=2.0, lengths=4, segment="ALL", room_type="ALL", later=None):
    """The rows of booking_limits for nights with these bid prices. ``later`` guests pay well."""
    return pl.DataFrame(
        {
            "arrival": day(first),
            "nights": nights,
            "segment": segment,
            "room_type": room_type,
            "hurdle": float(sum(bids[first : first + nights])),
            "usual_rate": rate,
            "expected_rate": later or 10_000.0,
            "expected_demand": demand,
            "closed_by": "hurdle",
        }
        for first in range(len(bids))
        for nights in range(1, lengths + 1)
    )


def choose(limits, last=None, on_books=0, sell_limit=10, hotel=None, **allowed):
    nights = limits.select(night=pl.col("arrival").unique().sort()).with_columns(
        on_books=on_books, sell_limit=sell_limit
    )
    allowed = {
        "kinds": ["min_stay", "stop_sell"],
        "longest_min_stay": 3,
        "least_gain": 100,
    } | allowed
    settings = Hotel(id="h", rooms=10, restrictions=allowed, **hotel or {})
    return choose_restrictions(limits, nights, settings, last)


def rules(table):
    """The rules that restrict something, by day."""
    rows = table.filter(pl.col("set_by").is_not_null()).select("date", *RULE).rows()
    assert table.filter(pl.col("set_by").is_null()).select(RULE).unique().rows() in ([NONE], [])
    return {(row[0] - START).days: row[1:] for row in rows}


def test_a_peak_night_gets_a_minimum_stay_with_its_gain():
    # Two requests for the one night pay 100, where the room is worth 180.
    table = choose(stays([0, 0, 180, 0, 0]))
    assert rules(table) == {2: (2, None, False, False)}
    assert table.drop_nulls("gain").select("gain", "set_by").rows() == [(160, "hurdle")]


def test_a_rule_that_earns_less_than_half_a_room_night_is_not_given():
    assert rules(choose(stays([0, 0, 124, 0, 0]), least_gain=None)) == {}
    assert list(rules(choose(stays([0, 0, 126, 0, 0]), least_gain=None))) == [2]
    assert list(rules(choose(stays([0, 0, 140, 0, 0]), least_gain=79))) == [2]
    assert rules(choose(stays([0, 0, 180, 0, 0]), least_gain=161)) == {}


def test_a_night_that_no_stay_pays_for_is_stopped_by_one_rule():
    assert rules(choose(stays([0, 0, 0, 900, 0, 0]))) == {3: (1, None, False, True)}


def test_the_hotel_chooses_the_kinds_and_the_longest_minimum():
    limits = stays([0, 0, 0, 900, 0, 0], lengths=7)
    for longest in (2, 5):
        table = choose(limits, kinds=["min_stay"], longest_min_stay=longest)
        assert table["min_stay"].max() == longest
        assert not table["stop_sell"].any()
    assert set(rules(choose(limits, kinds=["closed_to_arrival"])).values()) == {
        (1, None, True, False)
    }
    assert rules(choose(limits, kinds=[])) == {}


def test_a_rule_stands_until_it_earns_next_to_nothing_and_does_not_return_lightly():
    posted, seen = None, []
    for bid in (140, 160, 140, 160, 110, 104, 140, 160):
        posted = choose(stays([0, bid, 0, 0]), posted)
        seen.append(posted["min_stay"][1])
    assert seen == [1, 2, 2, 2, 2, 1, 1, 2]


@pytest.mark.parametrize(("rate", "cost"), [(0.0, 0), (3.0, 20), (15.0, 20)])
def test_free_rooms_and_rates_under_the_cost_are_not_stopped(rate, cost):
    bids = [20.0] * 30
    limits = pl.concat([stays(bids, 100.0, 50.0), stays(bids, rate, 9.0, segment="Free")])
    assert rules(choose(limits, hotel={"pricing": {"cost": cost}})) == {}


def test_no_room_is_saved_for_guests_who_pay_no_more_than_those_refused():
    # One night's bid price is 150 because a few guests pay that. On average all pay 100.
    assert rules(choose(stays([0, 150, 0], demand=9.0, lengths=1, later=100.0))) == {}
    cheap, dear = (
        stays([0, 150, 0], rate, 9.0, 1, name, later=rate)
        for name, rate in (("Tour", 60.0), ("Web", 140.0))
    )
    table = choose(pl.concat([cheap, dear])).filter("stop_sell")
    assert table.select("segment", "gain").rows() == [("Tour", 9 * (100 - 60))]


def test_a_stated_bid_price_binds_whatever_guests_pay():
    limits = stays([0, 150, 0], demand=9.0, lengths=1, later=100.0)
    stated = {"overrides": [{"from": day(1), "to": day(1), "bid_price": 150}]}
    assert rules(choose(limits, hotel=stated)) == {1: (1, None, False, True)}


def test_overrides_are_carried_out_whatever_kinds_are_allowed():
    overrides = [
        {"from": day(0), "to": day(1), "min_nights": 9},
        {"from": day(1), "to": day(2), "max_nights": 2},
        {"from": day(3), "to": day(3), "closed_to_arrival": True},
        {"from": day(4), "to": day(99), "closed": True, "segment": "Tour"},
        {"from": day(-9), "to": day(-1), "closed": True},
    ]
    limits = pl.concat([stays([0] * 5, segment=name) for name in ("Tour", "Web")])
    table = choose(limits, hotel={"overrides": overrides}, kinds=[])
    no_arrival = (1, None, True, False)
    both = {0: (9, None, False, False), 1: no_arrival, 2: (1, 2, False, False), 3: no_arrival}
    assert rules(table.filter(segment="Web")) == both
    assert rules(table.filter(segment="Tour")) == {**both, 4: (1, None, False, True)}
    assert set(table["set_by"]) == {"override", None}
    assert (table["min_stay_through"][0], table["max_stay_through"][4]) == (9, 2)


def test_a_night_is_stopped_for_its_sell_limit_only_where_rooms_may_still_show():
    table = choose(
        stays([0, 0, 0]),
        on_books=pl.Series([11, 0, 12]),
        sell_limit=pl.Series([11, 0, 11]),
        kinds=[],
    )
    assert rules(table) == dict.fromkeys([1, 2], (1, None, False, True))
    assert table["set_by"][1] == "sell_limit"


def random_stays(seed, days, lengths):
    rng = np.random.default_rng(seed)
    limits = stays([0] * days, lengths=lengths)
    return limits.with_columns(
        hurdle=100 * pl.col("nights") + pl.Series(rng.normal(0, 60, len(limits))),
        expected_demand=pl.Series(rng.exponential(size=len(limits))),
    )


def earned(limits, chosen):
    """What refusing stays gains, counted one stay at a time."""
    total = 0.0
    for row in limits.iter_rows(named=True):
        first, nights = (row["arrival"] - START).days, row["nights"]
        low, high, no_arrival, _ = chosen[first]
        stopped = any(rule[3] for rule in chosen[first : first + nights])
        if stopped or no_arrival or not low <= nights <= (high or nights):
            total += row["expected_demand"] * (row["hurdle"] - 100 * nights)
    return total


@pytest.mark.parametrize("seed", range(6))
def test_no_other_rules_earn_more_after_their_fees(seed):
    last = choose(random_stays(seed + 9, 4, 3), least_gain=20)
    limits, before = random_stays(seed, 4, 3), last.select(RULE).rows()

    def net(chosen):
        fees = [
            (METHOD.restrictions.standing_fee if rule == old else 1) * (rule != NONE)
            for rule, old in zip(chosen, before, strict=True)
        ]
        return earned(limits, chosen) - 20 * sum(fees)

    table = choose(limits.reverse(), last, least_gain=20)
    chosen = table.select(RULE).rows()
    options = [NONE, (2, None, False, False), (3, None, False, False), (1, None, False, True)]
    assert net(chosen) == pytest.approx(max(map(net, product(options, repeat=4))))
    for index, gain in enumerate(table["gain"].fill_null(0)):
        lifted = [*chosen[:index], NONE, *chosen[index + 1 :]]
        assert gain == pytest.approx(earned(limits, chosen) - earned(limits, lifted), abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_stay_through_rules_refuse_no_further_stay(seed):
    limits = random_stays(seed, 30, 5)
    table = choose(limits, kinds=EVERY_KIND, longest_min_stay=5, least_gain=5)
    through = table.select("min_stay_through", "max_stay_through").rows()
    assert table["min_stay_through"].max() > 1
    for arrival, nights in limits.filter(allowed(table, limits)).select("arrival", "nights").rows():
        first = (arrival - START).days
        assert all(low <= nights <= (high or 5) for low, high in through[first : first + nights])
