"""The plan counts what the hotel keeps, and publishes what the guest must pay."""

import pytest

import hotelrm
from tests.levers.clockwork import daily, night, plan, row

# Either channel could fill the 20 rooms alone. The agency's guests pay more.
CHANNELS = [daily(60, 100, segment="Direct"), daily(60, 110, segment="Agency")]


def test_a_commission_turns_the_order_of_two_channels():
    gross, net = (plan(CHANNELS, 20, segments=x) for x in ({}, {"Agency": {"commission": 0.2}}))
    assert [row(gross, 20, segment=x)["allocation"] for x in ("Direct", "Agency")] == [0, 20]
    assert [row(net, 20, segment=x)["allocation"] for x in ("Direct", "Agency")] == [20, 0]
    value, agency = night(net, 20)["bid_price"], row(net, 20, segment="Agency")
    assert value == pytest.approx(100, rel=0.01)
    assert agency["hurdle"] == pytest.approx(value / 0.8, abs=0.01)
    assert not agency["is_open"]


def test_other_spending_lowers_the_hurdle_for_every_night():
    case = plan(CHANNELS, 20, segments={"Direct": {"extra": 30}})
    value = night(case, 20)["bid_price"]
    assert value == pytest.approx(130, rel=0.01)
    assert row(case, 20, 2, segment="Direct")["hurdle"] == pytest.approx(2 * (value - 30), abs=0.02)
    assert night(case, 20)["expected_revenue"] == pytest.approx(20 * 100, rel=0.01)


def test_a_commission_in_per_cent_or_on_no_segment_is_refused():
    with pytest.raises(ValueError, match=r"segments\.Agency\.commission"):
        plan(CHANNELS, 20, segments={"Agency": {"commission": 18}})
    with pytest.raises(hotelrm.InputError, match="'Agent'"):
        plan(CHANNELS, 20, segments={"Agent": {"commission": 0.18}})
