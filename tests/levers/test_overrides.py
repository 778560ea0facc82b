"""The manager's overrides act through the plan, and only on their own nights."""

import pytest

import hotelrm
from tests.levers.clockwork import daily, day, night, period, plan, row

# Direct wants half of the 20 rooms, and Tour all that is left: a room is worth 80.
MIXED = [daily(10, 200, segment="Direct"), daily(60, 80, segment="Tour")]
TYPES = [{"name": "ALL", "rooms": 15}, {"name": "Suite", "rooms": 5}]


def overridden(streams=MIXED, room_types=(), **decision):
    return plan(streams, 20, room_types=room_types, overrides=[period(20, 21, **decision)])


@pytest.mark.parametrize(("price", "tour_is_open"), [(150, False), (0, True)])
def test_a_stated_bid_price_is_the_lps_dual(price, tour_is_open):
    case = overridden(bid_price=price, note="Festival")
    stated, other = night(case, 20), night(case, 22)
    assert stated["bid_price"] == price == pytest.approx(stated["lp_dual"], abs=1)
    assert other["bid_price"] == pytest.approx(80, abs=1)
    assert (stated["override"], other["override"]) == (f"bid price {price}.00 (Festival)", None)
    tour = row(case, 20, segment="Tour")
    assert (tour["is_open"], tour["allocation"] > 0) == (tour_is_open, tour_is_open)
    assert tour["allocation"] + row(case, 20, segment="Direct")["allocation"] <= 20


def test_a_bid_price_for_one_segment_or_type_leaves_the_others_alone():
    case = overridden(bid_price=150, segment="Tour")
    assert [row(case, 20, segment=x)["hurdle"] for x in ("Tour", "Direct")] == pytest.approx(
        [150, 80], abs=1
    )
    case = overridden(room_types=TYPES, bid_price=150, room_type="Suite")
    assert [night(case, 20, x)["bid_price"] for x in ("ALL", "Suite")] == pytest.approx(
        [80, 150], abs=1
    )


def test_a_lower_sell_limit_makes_the_rooms_that_are_left_dearer():
    case = overridden(sell_limit=4)
    assert (night(case, 20)["sell_limit"], night(case, 22)["sell_limit"]) == (4, 20)
    assert night(case, 20)["bid_price"] == pytest.approx(200, abs=2)
    assert row(case, 19, 2, segment="Direct")["booking_limit"] <= 4


def test_a_sell_limit_may_overbook_and_may_be_for_one_type():
    assert night(overridden(sell_limit=26), 20)["sell_limit"] == 26
    case = overridden(room_types=TYPES, sell_limit=1, room_type="Suite")
    assert [night(case, 20, x)["sell_limit"] for x in (None, "Suite")] == [20, 1]


@pytest.mark.parametrize(
    ("decision", "closed"),
    [
        ({"closed": True}, {(19, 2), (20, 1), (20, 2), (21, 1), (21, 2)}),
        ({"closed_to_arrival": True}, {(20, 1), (20, 2), (21, 1), (21, 2)}),
        ({"min_nights": 2}, {(20, 1), (21, 1)}),
        ({"max_nights": 1}, {(20, 2), (21, 2)}),
    ],
)
def test_a_restriction_closes_its_stays(decision, closed):
    case = overridden([daily(3, 100)], **decision)
    stays = [(d, n) for d in range(19, 23) for n in (1, 2)]
    assert {x for x in stays if row(case, *x)["closed_by"] == "override"} == closed
    classes = case.class_limits
    for arrival, nights in stays:
        most = classes.filter(arrival=day(arrival), nights=nights)["booking_limit"].max()
        assert (most == 0) == ((arrival, nights) in closed)


def test_the_lp_does_not_count_on_a_segment_that_is_closed():
    case = overridden(closed=True, segment="Tour")
    assert night(case, 20)["bid_price"] == 0
    assert row(case, 20, segment="Direct")["is_open"]


def test_an_override_lapses_with_its_dates():
    lapsed = plan(MIXED, 20, overrides=[period(-5, 0, closed=True, bid_price=500)])
    assert lapsed.nights.drop("run_id").equals(plan(MIXED, 20).nights.drop("run_id"))


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ({}, "decides nothing"),
        ({"min_nights": 3, "max_nights": 2}, "more than max_nights"),
        ({"sell_limit": 5, "segment": "Tour"}, "leave out segment"),
        ({"sell_limit": 500}, "three times"),
        ({"closed": True, "room_type": "Loft"}, "'Loft'"),
        ({"closed": True, "segment": "Crew"}, "'Crew'"),
    ],
)
def test_a_wrong_override_is_refused(decision, message):
    with pytest.raises((ValueError, hotelrm.InputError), match=message):
        overridden(**decision)
