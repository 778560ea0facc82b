"""The market in which prices are scored."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import hotelrm
from hotelrm.backtest.history import Window
from hotelrm.backtest.prices.market import CURVES, bound, invite
from hotelrm.backtest.prices.replay import LIST, TIERS, replay_prices
from tests.levers.clockwork import daily, day


@pytest.mark.parametrize("name", CURVES)
def test_every_curve_has_the_stated_elasticity_at_the_list_price(name):
    below, at, above = CURVES[name](np.array([0.999, 1, 1.001]), 1.7)
    assert (at, (below - above) / 0.002) == pytest.approx((1, 1.7), rel=1e-4)


def guests(rooms):
    hotel = hotelrm.Hotel(id="a", rooms=rooms, walk_cost=300, pricing={"cost": 20})
    bookings = daily(100, 100, lead=0, first=-20, last=20).with_columns(
        status=pl.lit("checked_out")
    )
    window = Window(day(1), day(1) + timedelta(19))
    return invite(bookings, hotel, window, rooms=rooms, curve="linear", elasticity=1.0)


@pytest.mark.parametrize(("rooms", "price"), [(1000, 110), (60, 140)])
def test_the_bound_is_the_textbooks(rooms, price):
    # Demand is 200 - price: the monopoly price is 110, and 140 just fills 60 rooms.
    assert bound(guests(rooms)) == pytest.approx(20 * (200 - price) * (price - 20), rel=0.002)


def test_list_prices_bring_the_real_demand_and_fill_no_more_than_the_rooms():
    assert replay_prices(guests(1000), LIST).margin == pytest.approx(20 * 100 * 80, rel=0.05)
    assert replay_prices(guests(60), TIERS).margin == pytest.approx(20 * 60 * 80)
