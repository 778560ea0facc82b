"""Tolerances are four standard errors of the counts that an estimate rests on."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from hotelrm.demand import tables
from hotelrm.demand.past import leads
from hotelrm.synthetic.laws import Segment, Shape
from hotelrm.synthetic.requests import lead_law
from tests.demand.truth import case, forecast, share_error

OFFICE = Segment("Office", 0.3, lead_days=8, weekdays=(3, 3, 3, 2, 1, 1, 2), seasonality=0)
WEB = Segment("Web", 0.5, lead_days=40, weekdays=(1, 1, 1, 1, 2, 2, 1), cancel=0.3, no_show=0.05)
GROUP = Segment("Group", 0.2, lead_days=60, party_rooms=4, seasonality=0)
VARIANCE = {"Office": 1, "Web": 1, "Group": 7}  # over the mean: 2 m - 1 for geometric parties of m
RATIO = (pl.sum("expected_requests") / pl.sum("true")).alias("ratio")


@pytest.fixture(scope="module")
def hotel():
    return case(Shape((OFFICE, WEB, GROUP), season=0.4), rooms=400)


def error(hotel, name, days):
    stays = hotel.lately(name, days).filter(pl.col("status") != "cancelled")["rooms"].sum()
    return np.sqrt(VARIANCE[name] / stays)


def test_the_level_of_each_segment(hotel):
    # The level follows the growth of the last two months over the year before. All segments share
    # the house's error too, which is about 5% in one history, so two are averaged.
    twin = case(hotel.made.shape, rooms=400, seed=1)
    # The forecast is the mean of a level that may drift, and these hotels stay at its median.
    above = np.sqrt(1 + hotel.fit.level_error**2).mean()
    for name in VARIANCE:
        ratio = [x.to_come.filter(segment=name).select(RATIO).item() for x in (hotel, twin)]
        assert np.mean(ratio) / above == pytest.approx(1, abs=4 * error(hotel, name, 120))


@pytest.mark.parametrize("name", ["Office", "Web"])
def test_each_segment_has_its_own_weekdays(hotel, name):
    rows = hotel.to_come.filter(segment=name)
    ratios = rows.group_by(pl.col("arrival").dt.weekday()).agg(RATIO)["ratio"]
    quietest = min(hotel.segment(name).weekdays) / sum(hotel.segment(name).weekdays)
    assert (ratios / ratios.mean() - 1).abs().max() < 4 * error(hotel, name, 365) / quietest**0.5


@pytest.mark.parametrize("name", ["Office", "Web"])
def test_each_segment_has_its_own_season(hotel, name):
    """Web swings by 0.4 and Office not at all. The fit may damp a swing to 0.85, by design."""
    rows = hotel.to_come.filter(segment=name)
    wave = hotel.made.shape.wave(rows["arrival"].to_physical().to_numpy())
    miss = np.polyfit(wave, np.log(rows["expected_requests"] / rows["true"]), 1)[0]
    swing = 0.4 * hotel.segment(name).seasonality
    noise = 4 * 2**0.5 * error(hotel, name, 365)
    assert -0.15 * swing - noise < miss < noise


@pytest.mark.parametrize("name", VARIANCE)
def test_the_booking_curve(hotel, name):
    curve = hotel.fit.arrivals.curve[hotel.fit.history.segments.index(name)]
    true = lead_law(hotel.segment(name)).cumsum()[np.minimum(leads.EDGES[1:] - 1, 365)]
    worst = share_error(0.5, error(hotel, name, 365) ** -2)
    assert curve.cumsum() / curve.sum() == pytest.approx(true, abs=4 * worst)


def test_requests_still_to_come_shrink_with_the_days_left(hotel):
    week = hotel.to_come.filter(segment="Web").head(7)
    assert week["true"].sum() < 0.15 * week["expected_requests_true"].sum()
    assert week.select(RATIO).item() == pytest.approx(1, abs=0.15)


def test_parties_are_overdispersed_and_single_guests_are_poisson(hotel):
    laws = hotel.to_come.group_by("segment").agg(pl.first("law", "dispersion"))
    found = laws.rows_by_key("segment", unique=True)
    # A variance from about 360 independent pairs of days is off by sqrt(2 / 360), or 7.5%.
    assert found["Group"] == ("negative_binomial", pytest.approx(7, rel=0.3))
    assert found["Office"] == found["Web"] == ("poisson", 1)


def test_the_fitted_history_adds_up_to_the_observed(hotel):
    for (name,), rows in tables.arrival_history(hotel.fit).group_by("segment"):
        came = hotel.lately(name).filter(pl.col("status").is_in(["checked_in", "checked_out"]))
        assert rows["observed"].sum() == came["rooms"].sum()
        assert rows["fitted"].sum() == pytest.approx(
            came["rooms"].sum(), rel=error(hotel, name, 365)
        )


@pytest.mark.parametrize("trend", [-0.25, 0.25])
def test_a_trend_is_carried_forward_in_part(trend):
    hotel = case(Shape((OFFICE,), trend=trend), rooms=400, days=500, horizon_days=182)
    year_before = np.exp(-trend)
    ratio = hotel.to_come.select(RATIO).item()
    assert 0.4 < (ratio - year_before) / (1 - year_before) < 1.1


def test_a_month_that_books_fast_is_forecast_higher_and_other_months_less_so(hotel):
    end, bookings = hotel.made.end, hotel.made.bookings
    soon = pl.col("arrival").is_between(end + timedelta(15), end + timedelta(45))
    distant = pl.col("arrival") > end + timedelta(150)
    doubled = tables.arrivals(forecast(pl.concat([bookings, bookings.filter(soon)]), end))
    near, far = (
        doubled.filter(days, segment="Web")["expected_requests"].sum()
        / hotel.to_come.filter(days, segment="Web")["expected_requests"].sum()
        for days in (soon, distant)
    )
    assert 1.15 < near < 2
    assert 0.98 < far < 1 + (near - 1) / 2
