"""A hotel that fills under its stated size, and one that only just fills."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import hotelrm
from hotelrm.demand.occupancy import fill_chance
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment, Shape
from tests.demand.truth import forecast
from tests.levers.clockwork import AS_OF, daily

SHAPE = Shape((Segment("All", lead_days=25, cancel=0.15),), season=0.3, shock=0.05)


@pytest.fixture(scope="module")
def history():
    """Only 117 rooms can be sold, and the peak wants 150."""
    return generate(shape=SHAPE, rooms=117, demand=0.95, history_days=500, end=AS_OF).bookings


def test_rooms_that_are_never_sold_are_learnt_and_named(history):
    stated, true = (forecast(history, AS_OF, rooms, horizon_days=60) for rooms in (120, 117))
    assert (stated.sellable == 117).all()
    assert any("stop at 117 of the 120 rooms" in warning for warning in stated.warnings)
    assert not true.warnings
    assert stated.pickup == pytest.approx(true.pickup, rel=0.01)


def test_a_ceiling_is_evidence_of_more_demand(history):
    learnt, told = (
        forecast(history, AS_OF, 120, horizon_days=60, never_sold_rooms=x) for x in (None, 0)
    )
    assert (told.sellable == 120).all()
    assert not told.warnings
    assert learnt.pickup[0, :60].sum() > 1.05 * told.pickup[0, :60].sum()


def test_the_hotel_cannot_state_that_no_room_is_sold(history):
    with pytest.raises(hotelrm.InputError, match="leaves none"):
        forecast(history, AS_OF, 120, never_sold_rooms=120)


@pytest.mark.parametrize("seed", range(3))
def test_a_hotel_that_only_just_fills_has_no_ceiling(seed):
    made = generate(shape=SHAPE, rooms=100, history_days=500, seed=seed, capped=False)
    rooms = made.nights.filter(pl.col("night") <= made.end)["occupied"].max() + 2
    fit, roomy = (forecast(made.bookings, made.end, x, horizon_days=60) for x in (rooms, 2 * rooms))
    assert (fit.sellable == rooms).all()
    assert fit.pickup[0, :60].sum() == pytest.approx(roomy.pickup[0, :60].sum(), rel=0.02)


def test_steady_demand_is_no_ceiling():
    assert (forecast(daily(96, 100), AS_OF, 100, horizon_days=5).sellable == 100).all()


def test_plain_pickup_does_not_cap_the_demand_of_nights_that_fill():
    made = generate(shape=SHAPE, rooms=60, demand=1.5, history_days=500, end=AS_OF)
    fit = forecast(made.bookings, AS_OF, 60, horizon_days=60)
    assert fit.outcomes[0, 40:60].mean() > 1.3 * 60


def test_the_resort_at_its_stated_size_expects_a_full_august(shared):
    rows = hotelrm.read_bookings(shared / "data" / "hotel_bookings.csv.gz")
    fit = forecast(rows, date(2017, 3, 15), 187, where={"hotel": "Resort Hotel"})
    august = fit.timeline.dates[fit.timeline.ahead].astype("M8[M]") == np.datetime64("2017-08")
    assert 183 <= fit.sellable.max() <= 184
    assert (fill_chance(fit)[0, august] >= 0.5).mean() > 0.8
