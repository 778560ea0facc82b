from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hotelrm.demand import grid
from hotelrm.demand.scenario_table import scenario_set
from hotelrm.demand.scenarios import draw_scenarios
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


def stays(fit, drawn):
    """(scenarios, days, lengths), with one room type."""
    day = np.arange(DAYS)
    level = drawn.level[day, :, 0, drawn.outcome[:, day // 7]]
    return level * fit.demand.sum(axis=(2, 3))


def test_scenarios_are_equally_likely_and_their_mean_is_the_forecast(fit, drawn):
    assert drawn.probability == pytest.approx(np.full(COUNT, 1 / COUNT))
    assert stays(fit, drawn).mean(axis=0) == pytest.approx(fit.demand.sum(axis=(2, 3)))
    assert drawn.kept.mean(axis=-1) == pytest.approx(fit.books.kept, abs=0.2)


def test_a_night_has_the_fitted_variance(fit, drawn):
    rooms = grid.room_nights(np.moveaxis(stays(fit, drawn), 0, -1))
    night = np.arange(20, DAYS, 7)  # the stays of a week's last night all arrive in that week
    share = rooms[night].var(axis=1) / fit.pickup_variance[0, night]
    # Ten levels hold 96% of a normal law's variance, and stays beyond max_nights have no row.
    in_rows = (rooms[night].mean(axis=1) / fit.pickup[0, night]) ** 2
    assert (share / in_rows).mean() == pytest.approx(0.96, abs=0.045)


@pytest.mark.parametrize("apart", [1, 2, 8])
def test_nearby_weeks_move_together(fit, drawn, apart):
    covariance = fit.arrivals.covariance
    true = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    found = np.corrcoef(drawn.outcome.T)
    assert np.diag(found, apart).mean() == pytest.approx(
        np.diag(true, apart).mean(), abs=3 * (2 / COUNT) ** 0.5
    )


def test_a_hotel_with_shocks_gets_a_wider_level(fit):
    calm = case(replace(SHAPE, shock=0), rooms=300, days=500, horizon_days=DAYS).fit
    assert 1.15 * calm.level_error.mean() < fit.level_error.mean() < 0.25


def test_the_price_level_has_mean_one_and_the_fitted_spread(fit, drawn):
    assert drawn.probability @ drawn.price == pytest.approx(1)
    error = 1 / (2 * COUNT) ** 0.5
    assert np.log(drawn.price).std() == pytest.approx(fit.rates.price_error, rel=4 * error)


def test_no_level_of_demand_is_dearer_than_another(drawn):
    week = drawn.outcome[:, 3]
    assert np.bincount(week, drawn.price) / np.bincount(week) == pytest.approx(1)


def test_the_seed_decides_which_weeks_move_together_and_not_their_levels(fit):
    first, again, other = (
        draw_scenarios(with_settings(fit, scenarios=20, seed=seed)) for seed in (1, 1, 2)
    )
    assert np.array_equal(first.outcome, again.outcome)
    assert np.array_equal(first.price, again.price)
    assert (first.outcome != other.outcome).mean() > 0.5
    assert not np.array_equal(first.price, other.price)
    assert np.array_equal(first.level, other.level)


@pytest.mark.parametrize("count", [1, 5, 33])
def test_the_table_holds_every_scenario_in_whole_stays(fit, count):
    drawn = draw_scenarios(with_settings(fit, scenarios=count))
    table, exact = scenario_set(fit, drawn), stays(fit, drawn)
    totals = table.group_by("scenario").agg(pl.sum("demand"), pl.first("probability"))
    assert totals["probability"].sum() == pytest.approx(1)
    assert exact.mean(axis=0) == pytest.approx(fit.demand.sum(axis=(2, 3)))
    by_day = table.group_by("scenario", "check_in").agg(pl.sum("demand"))
    found = np.zeros((count, DAYS))
    found[by_day["scenario"] - 1, by_day["check_in"]] = by_day["demand"]
    assert abs(found - exact.sum(axis=2)).max() < 1
    row = table.filter(scenario=count, check_in=40, check_out=42, segment="Web").row(0, named=True)
    assert row["rate"] == pytest.approx(fit.rate[40, 1, 1, 0] * drawn.price[-1])


def test_a_scenario_with_no_demand_keeps_its_probability(fit):
    idle = replace(with_settings(fit, scenarios=3), demand=fit.demand * 0)
    table = scenario_set(idle, draw_scenarios(idle))
    assert table.select("scenario", "demand").rows() == [(1, 0), (2, 0), (3, 0)]
