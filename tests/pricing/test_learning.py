"""Tests of price, and what is learned from them."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from benchmarks.pricing import learned
from hotelrm.synthetic.hotel import generate
from tests.levers.clockwork import daily
from tests.pricing.shop import plan, posted


@cache
def town():
    return generate(rooms=200, demand=1.2, capped=False, history_days=420, seed=3)


@pytest.mark.parametrize("truth", [0.5, 2.8])
def test_tests_find_the_elasticity_though_the_hotel_raises_prices_with_demand(truth):
    belief = learned(town(), truth, days=364, seed=1, test=0.1, chase=1.0)
    assert belief.evidence.rounds >= 24
    assert belief.mean == pytest.approx(truth, abs=0.45)
    assert not belief.low < belief.start < belief.high


@pytest.mark.parametrize("seed", range(3))
def test_prices_that_rose_with_demand_teach_nothing(seed):
    belief = learned(town(), 0.5, days=364, seed=seed, test=0.0, chase=1.0)
    assert belief.evidence.rounds == 0
    assert belief.mean == pytest.approx(belief.start, rel=0.01)


def test_tests_are_small_seeded_and_logged():
    def prices(seed, **pricing):
        settings = {"seed": seed, "horizon_days": 200}
        return plan([daily(5, 100)], 50, posted(100, last=210), settings, **pricing).prices

    first = prices(0, explore=True, test_size=0.05)
    assert set(first["test"]) == {-0.05, 0.05}
    assert np.allclose(first["price"], 100 * (1 + first["test"]))
    assert first["reason"].str.contains("tested 5%").all()
    assert not first["test"].equals(prices(1, explore=True, test_size=0.05)["test"])
    assert prices(0).filter(pl.col("price") != 100).is_empty()


def test_a_stated_range_is_published_as_stated():
    response = plan([daily(5, 100)], 50, posted(100), elasticity=[1.5, 3]).table("price_response")
    found = response.select("elasticity_p10", "elasticity_p90", "source").row(0)
    assert found == (pytest.approx(1.5, rel=0.02), pytest.approx(3, rel=0.02), "stated")
