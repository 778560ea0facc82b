"""What is published is what the LP is given, with closures and overrides in it."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import lognorm

from hotelrm.demand.levels import levels
from hotelrm.demand.occupancy import night_columns
from hotelrm.synthetic.hotel import generate
from tests.demand.truth import forecast
from tests.levers.clockwork import AS_OF, daily, night, period, plan

STREAMS = [daily(10, 100, segment="Web"), daily(6, 80, lead=30, segment="Tour", nights=2)]


def test_the_levels_are_the_means_of_a_log_normal_laws_tenths():
    sigma = np.sqrt(np.log1p(0.3**2))
    fine = lognorm(sigma, scale=np.exp(-(sigma**2) / 2)).ppf((np.arange(10_000) + 0.5) / 10_000)
    found = levels(np.array([50.0, 0.0]), np.array([15.0**2, 0.0]))
    assert found[0] == pytest.approx(fine.reshape(10, -1).mean(axis=1), rel=1e-3)
    assert found[1] == pytest.approx(1)


def test_the_occupancy_of_a_roomy_hotel_is_the_demand_that_the_lp_is_given():
    made = generate(shape="inn", history_days=400)
    fit = forecast(made.bookings, made.end, horizon_days=60)
    given = fit.books.kept[0] + fit.pickup[0]
    assert night_columns(fit)["expected_occupied"] == pytest.approx(given, abs=0.01)


def test_a_shut_night_has_no_demand_and_no_chance_to_fill():
    planned = plan([daily(10, 100, nights=2)], 40, out_of_service=[period(20, 22, rooms=40)])
    shut = planned.nights.filter(pl.col("rooms") == 0)
    assert shut.select("expected_demand", "fill_probability").rows() == [(0, 0)] * 3
    beside = [night(planned, number)["expected_demand"] for number in (18, 19, 23, 24)]
    assert beside == pytest.approx([20, 10, 10, 20], abs=0.5)


@pytest.mark.parametrize(
    ("override", "final"),
    [
        ({"expected_rooms": 40}, 40),
        ({"expected_rooms": 15}, 15),
        ({"expected_rooms": 25, "segment": "Web"}, 37),
        ({"expected_rooms": 0, "segment": "Web"}, 12),
    ],
    ids=str,
)
def test_an_override_sets_the_final_rooms_of_its_nights(override, final):
    planned = plan(STREAMS, 99, overrides=[period(20, 22, **override)])
    occupied = planned.nights["expected_occupied"].to_list()
    assert occupied[19:22] == pytest.approx([final] * 3, abs=0.2)
    assert occupied[10:16] == pytest.approx([22] * 6, abs=0.5)
    assert not planned.warnings


def test_an_override_of_one_room_type_leaves_the_others():
    streams = [daily(10, 100, room_type="Plain"), daily(4, 200, room_type="Suite")]
    kinds = [{"name": "Plain", "rooms": 30}, {"name": "Suite", "rooms": 10}]
    override = period(20, 20, expected_rooms=8, room_type="Suite")
    planned = plan(streams, 40, room_types=kinds, overrides=[override])
    demand = [night(planned, 20, name)["expected_demand"] for name in ("Plain", "Suite")]
    assert demand == pytest.approx([10, 8], abs=0.2)


def test_an_override_under_the_books_keeps_them_and_says_so():
    fit = forecast(pl.concat(STREAMS), AS_OF, overrides=[period(20, 20, expected_rooms=5)])
    assert fit.outcomes[0, 19].mean() == pytest.approx(12, abs=0.1)
    assert "more are booked" in fit.warnings[-1]
