from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hotelrm.demand import tables
from hotelrm.demand.draws.scenarios import draw_scenarios
from hotelrm.synthetic.laws import Segment, Shape
from tests.demand.truth import case

COUNT, DAYS = 2_000, 100
SHAPE = Shape(
    (Segment("Group", 0.2, lead_days=5, party_rooms=3), Segment("Web", lead_days=5)), shock=0.15
)


@pytest.fixture(scope="module")
def fit():
    return case(SHAPE, rooms=300, days=500, scenarios=COUNT, horizon_days=DAYS, max_nights=3).fit


@pytest.fixture(scope="module")
def drawn(fit):
    return draw_scenarios(fit)


def with_settings(fit, **changes):
    return replace(fit, settings=fit.settings.model_copy(update=changes))


def arrivals(fit, scenarios):
    """(scenarios, days, segments)"""
    return np.asarray(scenarios.demand).reshape(-1, *fit.demand.shape).sum(axis=(2, 4))


def test_scenarios_are_equally_likely_counts(fit, drawn):
    assert drawn.probability == pytest.approx(np.full(COUNT, 1 / COUNT))
    assert drawn.demand.shape == (COUNT, fit.demand.size)
    assert np.asarray(drawn.demand).dtype.kind == "i"
    assert np.asarray(drawn.demand).min() == 0


def test_their_mean_is_the_forecast(fit, drawn):
    errors = np.asarray(drawn.demand).std(axis=0) / COUNT**0.5
    assert (abs(drawn.probability @ drawn.demand - fit.demand.ravel()) < 5 * errors).all()
    assert np.asarray(drawn.demand).sum() / COUNT == pytest.approx(fit.demand.sum(), rel=0.002)


def test_their_variance_is_the_fitted_one(fit, drawn):
    mean, error = fit.demand.sum(axis=(1, 3)), fit.level_error[:DAYS, None]
    lumps = (fit.arrivals.dispersion - 1) * mean * (1 + error**2)
    ratio = arrivals(fit, drawn).var(axis=0) / (mean + lumps + (error * mean) ** 2)
    assert fit.arrivals.dispersion[0] > 3
    assert ratio.mean(axis=0) == pytest.approx(1, abs=2 * (2 / COUNT) ** 0.5)


@pytest.mark.parametrize("apart", [1, 14, 60])
def test_nearby_days_move_together(fit, drawn, apart):
    web = arrivals(fit, drawn)[:, 20:, 1]
    level = (web / web.mean(axis=0) - 1) / fit.level_error[20:DAYS]
    covariance, week = fit.arrivals.covariance, np.arange(20, DAYS) // 7
    correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    true = correlation[week[apart:], week[:-apart]].mean()
    found = (level[:, apart:] * level[:, :-apart]).mean()
    assert found == pytest.approx(true, abs=3 * (2 / COUNT) ** 0.5)


def test_a_hotel_with_shocks_gets_a_wider_level(fit):
    calm = case(replace(SHAPE, shock=0), rooms=300, days=500, horizon_days=DAYS).fit
    assert 1.15 * calm.level_error.mean() < fit.level_error.mean() < 0.25


def test_the_price_level_has_mean_one_and_the_fitted_spread(fit, drawn):
    assert drawn.probability @ drawn.price == pytest.approx(1)
    error = 1 / (2 * COUNT) ** 0.5
    assert np.log(drawn.price).std() == pytest.approx(fit.rates.price_error, rel=4 * error)


def test_the_seed_decides_the_draws(fit):
    first, again, other = (
        draw_scenarios(with_settings(fit, scenarios=20, seed=seed)) for seed in (1, 1, 2)
    )
    assert np.array_equal(first.demand, again.demand)
    assert np.array_equal(first.price, again.price)
    assert (np.asarray(first.demand) != np.asarray(other.demand)).mean() > 0.5
    assert not np.array_equal(first.price, other.price)


def test_the_table_holds_every_draw(fit):
    drawn = draw_scenarios(with_settings(fit, scenarios=5))
    table = tables.scenario_set(fit, drawn)
    totals = table.group_by("scenario").agg(pl.sum("demand"), pl.first("probability"))
    assert (
        totals.sort("scenario")["demand"].to_list() == np.asarray(drawn.demand).sum(axis=1).tolist()
    )
    assert totals["probability"].sum() == pytest.approx(1)
    row = table.filter(scenario=3, check_in=40, check_out=42, segment="Web").row(0, named=True)
    assert row["demand"] == np.asarray(drawn.demand)[2].reshape(fit.demand.shape)[40, 1, 1, 0]
    assert row["rate"] == pytest.approx(fit.rate[40, 1, 1, 0] * drawn.price[2])


def test_rare_rows_have_the_same_law_as_the_others(fit, monkeypatch):
    few = with_settings(fit, scenarios=200)
    few = replace(few, demand=few.demand / 20)
    spreads = []
    for rare in (0, np.inf):
        monkeypatch.setattr("hotelrm.demand.draws.scenarios._RARE", rare)
        counts = arrivals(few, draw_scenarios(few))
        assert counts.sum() / 200 == pytest.approx(few.demand.sum(), rel=0.02)
        spreads.append(counts.var(axis=0).mean(axis=0))
    assert spreads[0] == pytest.approx(spreads[1], rel=0.15)


def test_a_scenario_with_no_demand_keeps_its_probability(fit):
    idle = replace(with_settings(fit, scenarios=3), demand=fit.demand * 0)
    table = tables.scenario_set(idle, draw_scenarios(idle))
    assert table.select("scenario", "demand").rows() == [(1, 0), (2, 0), (3, 0)]
