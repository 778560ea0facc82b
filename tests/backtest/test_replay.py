from datetime import date, timedelta
from itertools import product
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from hotelrm import Hotel
from hotelrm.backtest.history import Window
from hotelrm.backtest.house import resize
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import replay
from hotelrm.backtest.score import hindsight, score
from hotelrm.synthetic.hotel import generate

WINDOW = Window(date(2024, 3, 1), date(2024, 3, 10))
TYPES = [{"name": "Plain", "rooms": 1}, {"name": "Suite", "rooms": 1, "includes": ["Royal"]}]


def stay(name, booked, arrival, nights=1, rate=100.0, **more):
    days = {key: WINDOW.day(value) for key, value in more.items() if key.endswith("_on")}
    return {
        "booking_id": name,
        "booked_on": WINDOW.day(booked),
        "arrival": WINDOW.day(arrival),
        "nights": nights,
        "rate": rate,
        **more,
        **days,
    }


def market(*stays, rooms=1, blind=False, **settings):
    hotel = Hotel(id="h", rooms=rooms, walk_cost=300, max_nights=2, **settings)
    return open_market(pl.DataFrame(stays), hotel, WINDOW, blind=blind)


def planner(
    sell_limit=9,
    bid_price=0.0,
    limit=9,
    allocation=9,
    is_open=True,
    hurdle=0.0,
    seen=None,
    types=(),
):
    """Stands in for hotelrm.plan, with the same controls on every row."""

    def plan(bookings, hotel, as_of, **frames):
        if seen is not None:
            seen.append((bookings, hotel, as_of, *frames.items()))
        days = pl.DataFrame(
            {"night": [as_of + timedelta(k + 1) for k in range(hotel.horizon_days)]}
        )
        rows = days.select(arrival="night").join(pl.DataFrame({"nights": [1, 2]}), how="cross")
        return SimpleNamespace(
            nights=days.with_columns(
                on_books=0, sell_limit=sell_limit, bid_price=bid_price, lp_dual=bid_price / 2
            ),
            room_type_nights=days.join(pl.DataFrame(types), how="cross") if types else None,
            class_limits=rows.with_columns(room_type=pl.lit("ALL")).join(
                pl.DataFrame({"rate_from": [0.0, 80.0, 120.0], "booking_limit": [0, 1, 2]}),
                how="cross",
            ),
            booking_limits=rows.with_columns(
                segment=pl.lit("ALL"),
                room_type=pl.lit("ALL"),
                booking_limit=limit,
                allocation=allocation,
                is_open=is_open,
                usual_rate=100.0,
                expected_rate=1000.0,
                hurdle=hurdle,
                closed_by=pl.lit(None, pl.String),
                expected_demand=1.0,
            ),
        )

    return plan


def taken(market, rule="first_come", **options):
    accepted = replay(market, rule, **options)
    return "".join(market.bookings.filter(pl.Series(accepted))["booking_id"])


def test_a_cancelled_room_returns_the_day_after():
    stays = stay("a", 0, 8, cancelled_on=2), stay("b", 2, 8), stay("c", 3, 8), stay("d", 4, 8)
    assert taken(market(*stays)) == "ac"


def test_a_no_show_holds_its_room_on_the_day_of_arrival():
    stays = stay("a", 0, 3, 2, status="no_show"), stay("b", 3, 4), stay("c", 4, 4)
    assert taken(market(*stays)) == "ac"


def test_an_unforeseen_extension_walks_a_guest():
    case = market(stay("a", 0, 2, checked_out_on=5), stay("b", 1, 3), stay("c", 4, 4))
    assert taken(case) == "ab"
    result = score(case, replay(case, "first_come"))
    assert (result.revenue, result.walked_room_nights) == (400 - 300, 1)


def test_the_opening_book_earns_nothing_and_its_walks_cost_nothing():
    case = market(stay("a", -3, 2), stay("b", -2, 2), stay("c", 0, 2), stay("d", 1, 4, 2, 70.0))
    result = score(case, replay(case, "hurdles", planner=planner()))
    assert (result.revenue, result.walked_room_nights, result.room_nights) == (240 - 300, 1, 3)
    assert (result.occupancy, result.average_rate) == (0.3, 80)
    assert hindsight(case).revenue == 140


def test_the_opening_book_is_thinned_by_the_share_of_rooms():
    stays = [stay("a", -5, 3)] * 1000 + [stay("p", -9, -4)] * 10
    case = open_market(
        pl.DataFrame(stays), Hotel(id="h", rooms=10, walk_cost=1), WINDOW, rooms=7, blind=False
    )
    assert taken(case).count("p") == 10
    assert taken(case).count("a") == pytest.approx(700, abs=45)


def test_hurdles_add_up_the_nights_and_spare_contracts():
    stays = (
        stay("a", 0, 5, 3, 99.0),
        stay("b", 1, 5, 3, 100.0),
        stay("c", 2, 5, 1, 10.0, segment="Crew"),
        stay("d", 3, 9, 2, 50.0),  # its second night is past the plan, and has no price
    )
    case = market(*stays, never_close=["Crew"])
    assert taken(case, "hurdles", planner=planner(bid_price=100.0)) == "bcd"


def test_with_weights_a_row_answers_to_its_own_hurdle():
    case = market(stay("a", 0, 5, 2, 10.0), stay("b", 1, 5, 3, 10.0), weights=[{"weight": 9}])
    assert taken(case, "hurdles", planner=planner(bid_price=100.0)) == "a"


@pytest.mark.parametrize(("rule", "control"), [("limits", "limit"), ("allocations", "allocation")])
def test_a_limit_counts_the_rooms_sold_since_the_plan(rule, control):
    case = market(stay("a", 0, 8), stay("b", 1, 8), stay("c", 2, 8), stay("d", 3, 8, rooms=2))
    assert taken(case, rule, planner=planner(**{control: 1})) == "abc"
    assert taken(case, rule, planner=planner(**{control: 1}), every=2) == "ac"


def test_a_request_with_no_row_answers_to_the_sell_limit_alone():
    stays = stay("a", 0, 5), stay("b", 1, 5, 3), stay("c", 2, 5, segment="New"), stay("d", 3, 5, 3)
    closed = planner(sell_limit=2, limit=0, is_open=False)
    assert taken(market(*stays), "pattern", planner=closed) == "bc"
    assert taken(market(*stays), "limits", planner=closed) == "bc"


def test_a_request_answers_to_the_class_that_holds_its_rate():
    rates = [79.99, 80.0, 119.0, 120.0, 900.0, 130.0]
    stays = [stay("abcdef"[k], k, 8, 2, rate) for k, rate in enumerate(rates)]
    stays += [stay("g", 6, 7, 3, 10.0), stay("h", 7, 8, 2, 10.0, segment="Crew")]
    case = market(*stays, never_close=["Crew"])
    assert taken(case, "classes", planner=planner(), every=10) == "bdegh"
    assert taken(case, "classes", planner=planner()) == "bcdefgh"


def test_restrictions_bind_lengths_that_the_plan_has_no_row_for():
    case = market(stay("a", 0, 5, 1), stay("b", 1, 5, 2), stay("c", 2, 5, 3))
    dear_alone = pl.when(nights=1).then(900.0).otherwise(0.0)
    assert taken(case, "restrictions", planner=planner(hurdle=dear_alone)) == "bc"
    assert taken(case, "restrictions", planner=planner(hurdle=900.0)) == ""


def test_commission_counts_against_a_bid_price_and_in_the_net_score():
    stays = (
        stay("a", 0, 8, 2, 120.0, segment="Agency"),
        stay("b", 1, 8, 2, 95.0, segment="Direct"),
    )
    terms = {"Agency": {"commission": 0.25}, "Direct": {"extra": 10.0}}
    case = market(*stays, segments=terms)
    assert taken(case, "hurdles", planner=planner(bid_price=100.0)) == "b"
    first = score(case, replay(case, "first_come"))
    assert (first.revenue, first.net_revenue) == (240, 180)
    assert (hindsight(case).revenue, hindsight(case).net_revenue) == (240, 210)


def test_the_planner_is_given_further_frames_as_of_its_day():
    seen, case = [], market(stay("a", 0, 8), stay("b", 4, 8))
    replay(case, "hurdles", planner=planner(seen=seen), frames=lambda as_of: {"blocks": as_of})
    assert [call[3] for call in seen] == [("blocks", WINDOW.day(k)) for k in (-1, 3)]


def test_a_promised_room_is_taken_even_in_a_full_house():
    case = market(stay("a", 0, 8), stay("b", 1, 8), stay("c", 2, 8))
    assert taken(case, promised=np.array([False, False, True])) == "ac"


def test_the_planner_sees_refusals_as_denied_and_nothing_booked_later():
    seen = []
    stays = stay("a", 0, 8), stay("b", 1, 8, cancelled_on=2), stay("c", 4, 8), stay("z", 0, 30)
    replay(market(*stays), "hurdles", planner=planner(sell_limit=1, seen=seen))
    bookings, hotel, as_of = seen[-1]
    assert (as_of, hotel.horizon_days, hotel.unconstrain) == (WINDOW.day(3), 6, False)
    assert bookings.select("status", "cancelled_on").rows() == [
        ("confirmed", None),
        ("denied", None),
    ]


def test_a_blind_planner_has_its_own_settings_and_sees_no_refusal():
    seen = []
    stays = stay("a", -9, -4), stay("b", -8, -4), stay("c", 0, 8), stay("d", 1, 8), stay("e", 4, 9)
    replay(market(*stays, blind=True), "hurdles", planner=planner(sell_limit=1, seen=seen))
    bookings, hotel, _ = seen[-1]
    assert hotel.unconstrain
    assert bookings["booking_id"].to_list() == ["a", "c"]


def test_a_blind_hotel_sold_its_opening_book_first_come_first_served():
    stays = stay("a", -9, 3, cancelled_on=-7), stay("b", -8, 3), stay("c", -6, 3), stay("d", -5, 3)
    assert taken(market(*stays, blind=True)) == "ac"


def test_the_lp_dual_rule_reads_no_bid_price():
    case = market(stay("a", 0, 5, 2, 49.0), stay("b", 1, 5, 2, 50.0))
    assert taken(case, "lp_dual", planner=planner(bid_price=100.0)) == "b"


def test_guests_move_up_to_a_better_room_and_never_down():
    kinds = ["Plain", "Plain", "Suite"]
    up = [stay(name, day, 8, room_type=kinds[day]) for day, name in enumerate("abc")]
    assert taken(market(*up, rooms=2, room_types=TYPES)) == "ab"
    down = market(
        stay("a", 0, 8, room_type="Suite"),
        stay("b", 1, 8, rate=150.0, room_type="Royal"),
        rooms=2,
        room_types=TYPES,
    )
    assert taken(down) == "a"
    assert hindsight(down).revenue == 150
    assert score(down, np.ones(2, bool)).walked_room_nights == 1


def test_each_room_type_has_its_own_price_and_sell_limit():
    types = [
        {"room_type": "Plain", "sell_limit": 1, "bid_price": 50.0},
        {"room_type": "Suite", "sell_limit": 1, "bid_price": 120.0},
    ]
    stays = (
        stay("a", 0, 8, room_type="Plain"),
        stay("b", 1, 8, room_type="Plain"),
        stay("c", 2, 8, room_type="Suite"),
        stay("d", 3, 8, rate=130.0, room_type="Suite"),
    )
    case = market(*stays, rooms=2, room_types=TYPES)
    assert taken(case, "hurdles", planner=planner(types=types)) == "ad"
    assert taken(case, "hurdles", planner=planner(types=types, sell_limit=1)) == "a"


def test_rooms_out_of_service_are_not_sold():
    closure = {"from": WINDOW.day(4), "to": WINDOW.day(5), "rooms": 1}
    stays = [stay(name, k, 3 + k) for k, name in enumerate("abcd")]
    case = market(*stays, out_of_service=[closure])
    assert taken(case) == "ad"
    assert hindsight(case).revenue == 200


def test_a_smaller_hotel_keeps_its_proportions():
    hotel = Hotel(
        id="h",
        rooms=100,
        room_types=[{"name": n, "rooms": r} for n, r in (("a", 79), ("b", 20), ("c", 1))],
        out_of_service=[{"from": WINDOW.first, "to": WINDOW.last, "rooms": 20, "room_type": "b"}],
    )
    small = resize(hotel, 50)
    assert [kind.rooms for kind in small.room_types] == [39, 10, 1]
    assert small.out_of_service[0].rooms == 10
    assert resize(hotel, 100) == hotel


@pytest.mark.parametrize("seed", range(4))
def test_hindsight_is_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    stays = [
        stay("x", -1 if k < 2 else 0, *rng.integers(1, 4, 2).tolist(), float(rng.integers(50, 350)))
        for k in range(9)
    ]
    case = market(*stays, rooms=2)
    best = max(score(case, np.array(x)).revenue for x in product([False, True], repeat=9))
    assert hindsight(case).revenue == pytest.approx(best)


def test_the_order_of_the_rows_does_not_matter():
    made = generate(shape="inn", history_days=60)
    hotel, window = Hotel(id="h", rooms=20, walk_cost=300), Window(date(2025, 6, 1), made.end)
    first, second = (
        taken(open_market(bookings, hotel, window, rooms=12))
        for bookings in (made.bookings, made.bookings.reverse())
    )
    assert first == second
