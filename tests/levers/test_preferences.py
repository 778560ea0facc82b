"""Weights, contracts, price scenarios, risk and the user's own overbooking table."""

import polars as pl
import pytest

from tests.levers.clockwork import daily, night, period, plan, row

# Direct alone could fill the 20 rooms twice over, at 200 a night.
BUSY = [daily(40, 200, segment="Direct"), daily(5, 80, segment="Tour")]
# Direct wants half of the 20 rooms, and Tour all that is left.
MIXED = [daily(10, 200, segment="Direct"), daily(60, 80, segment="Tour")]


def test_a_cheap_segment_is_closed_on_a_busy_night():
    tour = row(plan(BUSY, 20), 20, segment="Tour")
    assert (tour["is_open"], tour["allocation"], tour["booking_limit"]) == (False, 0, 0)


@pytest.mark.parametrize(("weight", "wins"), [(3, False), (9, True)])
def test_a_weight_counts_a_stay_at_the_mean_of_its_revenue_and_its_penalty(weight, wins):
    # 80 x (1 + 3) / 2 is under Direct's 200, and 80 x (1 + 9) / 2 is over it.
    tour = row(plan(BUSY, 20, weights=[{"segment": "Tour", "weight": weight}]), 20, segment="Tour")
    assert tour["is_open"] == (tour["allocation"] > 0) == wins
    assert (tour["usual_rate"] >= tour["hurdle"]) == wins


def test_a_weight_binds_only_its_dates_and_lengths():
    streams = [*BUSY, daily(5, 80, nights=2, segment="Tour")]
    case = plan(streams, 20, weights=[period(20, 21, segment="Tour", nights=2, weight=9)])
    opened = {
        (d, n) for d in range(18, 24) for n in (1, 2) if row(case, d, n, segment="Tour")["is_open"]
    }
    assert opened == {(20, 2), (21, 2)}


def test_a_contract_stays_open_and_its_rooms_are_held():
    case = plan(BUSY, 20, never_close=["Tour"])
    tour, direct = (row(case, 20, segment=name) for name in ("Tour", "Direct"))
    assert (tour["is_open"], tour["hurdle"], tour["booking_limit"]) == (True, 0, 20)
    assert tour["allocation"] in (4, 5, 6)
    assert direct["allocation"] == 20 - tour["allocation"]
    assert direct["booking_limit"] < 20


def test_a_contract_still_answers_to_the_sell_limit():
    case = plan(BUSY, 20, never_close=["Tour"], out_of_service=[period(20, 20, rooms=20)])
    tour = row(case, 20, segment="Tour")
    assert (tour["booking_limit"], tour["allocation"]) == (0, 0)


def test_price_scenarios_move_demand_and_rate_by_their_probabilities():
    levels = [
        {"probability": 0.25, "price": 2, "demand": 0.5},
        {"probability": 0.75, "price": 1, "demand": 1.5},
    ]
    plain, case = (plan([daily(20, 100)], 99, price_scenarios=x) for x in ([], levels))
    # Demand is 0.125 + 1.125 of the ordinary, and a tenth of it pays double.
    assert row(case, 20)["expected_demand"] == pytest.approx(
        1.25 * row(plain, 20)["expected_demand"]
    )
    assert row(case, 20)["expected_rate"] == pytest.approx(110, rel=0.01)
    drawn = (
        case.table("scenarios")
        .group_by("scenario")
        .agg(pl.first("probability"), pl.sum("demand"), dear=pl.mean("rate") > 150)
    )
    dear, cheap = drawn.filter("dear"), drawn.filter(~pl.col("dear"))
    assert dear["probability"].sum() == pytest.approx(0.25)
    assert cheap["demand"].mean() / dear["demand"].mean() == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("aversion", [0, 1, 2])
def test_the_deviation_of_price_is_charged_to_each_room(aversion):
    # Tour's 80 is 40 or 120. The objective, 2 x 80 - aversion x 40, is halved to give money.
    levels = [{"probability": 0.5, "price": price} for price in (0.5, 1.5)]
    case = plan(MIXED, 20, price_scenarios=levels, risk_aversion=aversion)
    assert night(case, 20)["lp_dual"] == pytest.approx(80 - 20 * aversion, abs=1)


def test_cvar_holds_fewer_rooms_for_demand_that_may_not_come():
    # Direct wants about 4 rooms or about 16. A room held for 200 half the time beats Tour's 80,
    # unless it is the slump that counts.
    streams = [daily(10, 200, segment="Direct"), daily(100, 80, segment="Tour")]
    levels = [{"probability": 0.5, "price": 1, "demand": demand} for demand in (0.4, 1.6)]
    neutral, averse = (
        plan(streams, 20, price_scenarios=levels, risk_measure="cvar", risk_aversion=aversion)
        for aversion in (0, 20)
    )
    assert row(neutral, 20, segment="Direct")["allocation"] >= 9
    assert row(averse, 20, segment="Direct")["allocation"] <= 6
    # Tour fills the house even in the slump, so one more room is worth its 80 to both.
    assert [night(x, 20)["bid_price"] for x in (neutral, averse)] == pytest.approx([80, 80], abs=1)


def test_the_users_overbooking_table_follows_the_nights_demand():
    steps = [{"demand": 0, "rooms": 4}, {"demand": 30, "rooms": 1}]
    fair = period(20, 20, name="Fair", demand=4)
    case = plan([daily(15, 100)], 20, overbooking=steps, events=[fair])
    assert [night(case, n)["sell_limit"] for n in (19, 20)] == [24, 21]
