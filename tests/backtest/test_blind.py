"""Short seeded replays with the settings of a nightly run, which is told of no refusal."""

from datetime import timedelta

import pytest

from hotelrm import Hotel
from hotelrm.backtest.history import Window
from hotelrm.backtest.opening import open_market
from hotelrm.backtest.replay import replay
from hotelrm.backtest.score import hindsight, score
from hotelrm.synthetic.hotel import generate


@pytest.fixture(scope="module")
def market():
    made = generate(rooms=60, demand=1.3, history_days=520, capped=False)
    window = Window(made.end - timedelta(119), made.end)
    return open_market(made.bookings, Hotel(id="town", rooms=60, walk_cost=400), window)


@pytest.mark.parametrize("rule", ["hurdles", "classes", "limits"])
def test_a_blind_plan_beats_no_control_even_if_it_stands_for_a_week(market, rule):
    base, best = score(market, replay(market, "first_come")).revenue, hindsight(market).revenue
    result = score(market, replay(market, rule, every=7))
    assert result.revenue - base > 0.2 * (best - base)
    assert result.walked_share < 0.01
