import numpy as np
import polars as pl
import pytest
from scipy.special import ndtr, ndtri

from hotelrm.demand.laws.rates import BAND_SHARES
from hotelrm.synthetic.laws import Segment, Shape
from tests.demand.truth import case, forecast
from tests.levers.clockwork import AS_OF, daily

WEB = Segment("Web", rate=160, rate_spread=0.25, stay=(2, 1))
CREW = Segment("Crew", rate=70, rate_spread=0.05, stay=(1,), seasonality=0)


@pytest.fixture(scope="module")
def hotel():
    return case(Shape((WEB, CREW), rate_season=0.3))


@pytest.mark.parametrize("name", ["Web", "Crew"])
def test_rates_follow_the_segment_and_its_season(hotel, name):
    """A month has 1,700 Web bookings, so 0.6% of noise; smoothing takes up to 3% off a peak."""
    ratio = (pl.col("expected_rate") / pl.col("expected_rate_true")).mean()
    months = hotel.to_come.filter(segment=name).group_by(pl.col("arrival").dt.month()).agg(ratio)
    assert months["expected_rate"].to_numpy() == pytest.approx(1, abs=0.05)
    assert months["expected_rate"].mean() == pytest.approx(1, abs=0.025)


def test_the_rate_bands_are_those_of_the_log_normal_law(hotel):
    edges = ndtri(np.append(0, BAND_SHARES.cumsum()).clip(0, 1))
    true = np.diff(ndtr(edges - WEB.rate_spread)) / BAND_SHARES
    found = hotel.fit.rates.bands[hotel.fit.history.segments.index("Web")]
    assert found == pytest.approx(true, rel=0.02)


def test_inflation_lifts_rates_over_last_year():
    hotel = case(Shape((CREW,), inflation=0.1), rooms=50, horizon_days=180)
    ratio = (hotel.to_come["expected_rate"] / hotel.to_come["expected_rate_true"]).mean()
    assert ratio == pytest.approx(1, abs=0.03)  # last year's rates would give 0.9


def test_only_late_prices_are_left_for_near_arrivals():
    streams = [daily(15, 120, lead=1), *(daily(1, 80, lead=lead) for lead in range(30, 45))]
    rate = forecast(pl.concat(streams), AS_OF, horizon_days=60).rate[:, 0, 0, 0]
    assert rate[10] == pytest.approx(120, rel=0.02)
    assert rate[55] == pytest.approx(100, rel=0.02)


def test_a_booking_without_a_price_takes_the_usual_one():
    unpriced = daily(1, 0).with_columns(rate=pl.lit(None, pl.Float64))
    fit = forecast(pl.concat([daily(3, 90), unpriced]), AS_OF, horizon_days=5)
    assert fit.books.revenue[0] == pytest.approx(4 * 90, rel=0.001)
    assert fit.rate[4, 0, 0, 0] == pytest.approx(90, rel=0.001)
