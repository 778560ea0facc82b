from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from hotelrm.demand import tables
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment, Shape
from tests.demand.truth import NEVER_FULL, forecast
from tests.levers.clockwork import AS_OF, daily

ROOMS, WANTED = 100, 125
SHAPE = Shape((Segment("Early", lead_days=50, cancel=0.2), Segment("Late", lead_days=8)))


@pytest.fixture(scope="module")
def full():
    return generate(shape=SHAPE, rooms=ROOMS, demand=WANTED / ROOMS, history_days=730, denied=True)


def hidden(made):
    return made.bookings.filter(pl.col("status") != "denied")


def demand(bookings, made, rooms=ROOMS, **settings):
    """The mean final demand of nights so far ahead that they have refused nobody yet."""
    fit = forecast(bookings, made.end, rooms, **settings)
    return fit.outcomes[0, 90:365].mean()


def test_unconstraining_removes_two_thirds_of_the_shortfall(full):
    shown = demand(hidden(full), full, unconstrain=False)
    assert shown == pytest.approx(ROOMS, rel=0.04)  # what it takes to fill as the history did
    assert demand(hidden(full), full) == pytest.approx(WANTED, abs=(WANTED - ROOMS) / 3)


def test_the_hidden_demand_goes_to_the_segment_that_books_late(full):
    plain, mended = (
        tables.arrival_history(forecast(hidden(full), full.end, ROOMS, unconstrain=on))
        .group_by("segment")
        .agg(pl.sum("fitted"))
        .sort("segment")["fitted"]
        for on in (False, True)
    )
    early, late = mended - plain
    assert late > 2 * early > 0


def test_a_season_that_books_early_is_not_taken_for_more_demand():
    """Half the year books 100 days ahead and fills the house; rooms freed later stay unsold."""
    summer = pl.col("arrival").dt.month().is_between(5, 10)
    early = daily(20, 100, lead=100, first=-790, last=200).filter(summer).with_row_index()
    cancelled = pl.when(pl.col("index") < 2 * early["arrival"].n_unique()).then(
        pl.col("arrival") - timedelta(60)
    )
    late = [daily(1, 100, lead=lead, first=-790).filter(~summer) for lead in range(1, 15)]
    history = pl.concat([early.with_columns(cancelled_on=cancelled), *late], how="diagonal")
    fit = forecast(history.drop("index"), AS_OF, 20)
    assert fit.outcomes[0, :90].mean() < 1.2 * 20
    # Next summer's nights filled with ten of the band's thirty days to go, which hid demand.
    assert fit.outcomes[0, 320:360].mean() < 2 * 20


def test_closed_time_leaves_the_level_more_uncertain(full):
    told = forecast(full.bookings, full.end, NEVER_FULL)
    blind = forecast(hidden(full), full.end, ROOMS)
    assert blind.arrivals.covariance[2, 2] > 1.2 * told.arrivals.covariance[2, 2]


def test_denied_rows_count_as_demand(full):
    # The level rests on some 6,000 stays: four standard errors are 5%.
    assert demand(full.bookings, full, unconstrain=False) == pytest.approx(WANTED, rel=0.05)


def test_denied_rows_replace_most_of_the_estimate(full):
    untold, told = (demand(bookings, full) for bookings in (hidden(full), full.bookings))
    assert abs(told - untold) < (WANTED - ROOMS) / 2


def test_denials_on_the_day_that_a_night_fills_are_not_counted_twice():
    streams = [daily(20, 100, lead=1, status=status) for status in ("confirmed", "denied")]
    fit = forecast(pl.concat(streams), AS_OF, 20, horizon_days=7)
    assert fit.outcomes[0, 1:7].mean() == pytest.approx(40, rel=0.05)  # twice would be 80


def test_denied_rows_take_no_rooms(full):
    told, untold = (forecast(x, full.end, ROOMS) for x in (full.bookings, hidden(full)))
    assert told.books.refused.sum() > 0 == untold.books.refused.sum()
    assert np.array_equal(told.books.on_books, untold.books.on_books)
    past = tables.past_nights(told).join(full.nights, on="night")
    settled = past.filter(pl.col("night") < full.end - timedelta(30))
    assert settled["occupied"].to_list() == settled["occupied_right"].to_list()


def test_a_hotel_that_never_filled_gains_nothing(full):
    on, off = (demand(hidden(full), full, NEVER_FULL, unconstrain=x) for x in (True, False))
    assert on == pytest.approx(off)
