"""Hotels whose best price is in the textbook."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from tests.levers.clockwork import daily, day, night, period, row
from tests.levers.clockwork import plan as unpriced
from tests.pricing.shop import plan, posted, price


def logit(asked, elasticity, own=100):
    """Demand over that at the own price, where a third of those who look book."""
    return 3 / (1 + 2 * np.exp(1.5 * elasticity * (asked / own - 1)))


def monopoly_price(cost, elasticity, own=100):
    """Li and Huh's (2011) closed form for one product under logit demand."""
    slope = 1.5 * elasticity / own
    return cost + (1 + lambertw(np.exp(slope * (own - cost) - np.log(2) - 1)).real) / slope


@pytest.mark.parametrize(("cost", "elasticity"), [(20, 0.8), (20, 2.0), (60, 2.0), (0, 1.5)])
def test_an_empty_hotel_asks_the_monopoly_price(cost, elasticity):
    made = plan([daily(10, 100)], 100, posted(100), cost=cost, elasticity=elasticity)
    asked = price(made)["price"]
    assert asked == pytest.approx(monopoly_price(cost, elasticity), abs=1.01)
    assert price(made)["cause"] == "response"
    assert night(made, 20)["bid_price"] == cost
    # The limits are those of the same plan.
    assert row(made, 20)["usual_rate"] == pytest.approx(asked, rel=0.001)
    usual = night(unpriced([daily(10, 100)], 100), 20)["expected_occupied"]
    assert night(made, 20)["expected_occupied"] == pytest.approx(
        usual * logit(asked, elasticity), rel=0.01
    )


@pytest.mark.parametrize("nights", [1, 2])
def test_a_full_hotel_asks_the_price_that_just_fills_it(nights):
    fair = {"events": [period(5, 35, name="Fair", demand=2)]}
    made = plan(
        [daily(60 // nights, 100, nights=nights)], 80, posted(100), fair, cost=20, elasticity=1.5
    )
    fills = brentq(lambda asked: 120 * logit(asked, 1.5) - 80, 100, 200)
    assert fills > 1.2 * monopoly_price(20, 1.5)
    assert price(made)["price"] == pytest.approx(fills, rel=0.05)  # its demand is not known exactly
    assert price(made)["cause"] == "demand"
    # Where every stay is of two nights, only the sum of two duals is decided.
    hurdle = row(made, 20, nights)["hurdle"] / nights
    assert price(made)["price"] == pytest.approx(monopoly_price(hurdle, 1.5), rel=0.015)


def test_contracts_take_rooms_at_their_own_rates():
    def made(rate, **settings):
        streams = [daily(30, 100, segment="Web"), daily(90, rate, segment="Tour")]
        return plan(streams, 60, posted(100), settings, segments=["Web"], cost=20, elasticity=1.5)

    # The last room goes to a contract, so the public must pay for that rate and not for the cost.
    for rate in (50, 90):
        assert price(made(rate))["price"] == pytest.approx(monopoly_price(rate, 1.5), rel=0.03)
    promised = made(50, never_close=["Tour"])
    assert (price(promised)["price"], price(promised)["bound"]) == (160, "highest")
    assert row(promised, 20, segment="Tour")["usual_rate"] == 50


def test_own_prices_stand_until_rooms_run_short():
    events = {"events": [period(20, 20, name="Fair", demand=3)]}
    made = plan([daily(40, 100)], 80, posted(110), events, cost=20)
    assert made.prices.filter(pl.col("price") != 110)["night"].to_list() == [day(20)]
    assert price(made)["price"] > 120
    assert price(made)["effect"] > 0
    response = made.table("price_response").row(0, named=True)
    assert response["source"] == "assumed"
    assert response["elasticity"] == pytest.approx(100 / 80, rel=0.01)
    assert response["elasticity_p10"] < 0.8 < 1.7 < response["elasticity_p90"]


def test_a_night_that_is_dear_only_through_its_neighbour_says_so():
    fair = {"events": [period(21, 21, name="Fair", demand=4)]}
    made = plan([daily(10, 100, nights=3, lead=0)], 90, settings=fair)
    assert price(made, 21)["reason"].startswith("Rooms are likely to run short")
    assert price(made, 19)["reason"].startswith("Its stays also take nights that may run short")
