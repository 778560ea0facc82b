"""The plain pickups that the occupancy forecast is blended with."""

import numpy as np
import polars as pl
import pytest

from hotelrm.demand.pickup import baselines
from tests.demand.truth import forecast
from tests.levers.clockwork import AS_OF, daily


def methods(*streams):
    fit = forecast(pl.concat(streams), AS_OF, horizon_days=30)
    return baselines(fit.history, fit.history.rooms * fit.cancellations.now, fit.timeline)


def test_each_takes_its_own_like_nights_and_knows_its_error():
    recent, yearly = methods(daily(10, 100, first=-600), daily(5, 100, first=-250))
    assert recent.pickup[20] == pytest.approx(15, abs=0.5)
    assert 11 < yearly.pickup[20] < 13  # last year's 10, and part of its usual miss of 5
    assert recent.error[20] < 3 < 15 < yearly.error[20]


def test_a_short_history_has_no_last_year():
    recent, yearly = methods(daily(10, 100, first=-90))
    assert recent.pickup[20] == pytest.approx(10)
    assert np.isnan(yearly.pickup).all()
    assert not yearly.tested.any()


def test_a_hotel_that_fills_the_gap_late_is_expected_to_again():
    busy = pl.col("arrival").to_physical() % 5 == 1
    early, late = daily(10, 100, lead=35).filter(busy), daily(10, 100, lead=1).filter(~busy)
    recent, _ = methods(early, late)
    booked = np.array([(AS_OF.toordinal() - 719_162 + night) % 5 == 1 for night in range(10, 30)])
    assert recent.pickup[10:30][booked].max() < 4 < 8 < recent.pickup[10:30][~booked].min()
