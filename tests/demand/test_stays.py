from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hotelrm.demand import grid, tables
from hotelrm.demand.laws.stays import CHANGES
from hotelrm.synthetic.laws import Segment, Shape, geometric
from hotelrm.synthetic.shapes import RESORT
from tests.demand.truth import case, forecast, share_error


@pytest.fixture(scope="module")
def resort():
    return case(replace(RESORT, early=0, extend=0), rooms=300)


def planned_lengths(fit, name):
    requests = fit.requests[:, :, fit.history.segments.index(name)].sum(axis=(0, 2))
    return requests / requests.sum()


@pytest.mark.parametrize("name", ["Tour operator", "Online", "Direct"])
def test_the_resort_keeps_its_peaks_at_a_week_and_a_fortnight(resort, name):
    true = resort.segment(name).stay_law[:14]
    true, found = true / true.sum(), planned_lengths(resort.fit, name)
    stays = len(resort.lately(name).filter(status="checked_out"))
    assert resort.fit.stays.law == "empirical"
    assert (abs(found - true) < 4 * share_error(true, stays)).all()
    assert found[6] > 2 * max(found[5], found[7])
    assert found[13] > 3 * found[12]


def test_the_geometric_law_can_be_forced(resort):
    fit = forecast(resort.made.bookings, resort.made.end, stay_law="geometric")
    assert set(tables.stay_lengths(fit)["law"]) == {"geometric"}
    assert (np.diff(planned_lengths(fit, "Tour operator")) < 0).all()


def test_geometric_stays_mostly_choose_the_geometric_law():
    shape = Shape((Segment("Short", stay=geometric(1.6)), Segment("Long", stay=geometric(4, 60))))
    hotels = [case(shape, rooms=60, days=200, seed=seed, horizon_days=7) for seed in range(8)]
    assert sum(hotel.fit.stays.law == "geometric" for hotel in hotels) >= 6
    first = pl.concat(tables.stay_lengths(hotel.fit) for hotel in hotels).filter(nights=1)
    for name, mean in (("Short", 1.6), ("Long", 4)):
        error = share_error(1 / mean, sum(len(hotel.lately(name)) for hotel in hotels))
        found = first.filter(segment=name)["geometric"].mean()
        assert found == pytest.approx(1 / mean, abs=4 * error)


def test_each_law_adds_up_to_one_with_the_longer_stays(resort):
    table = tables.stay_lengths(resort.fit)
    sums = table.group_by("segment").agg(pl.sum("observed", "geometric", "empirical"))
    assert sums.drop("segment").to_numpy() == pytest.approx(1, abs=1e-4)
    longer = resort.segment("Tour operator").stay_law[14:].sum()
    error = share_error(longer, len(resort.lately("Tour operator")))
    found = table.filter(segment="Tour operator", nights=15)["empirical"].item()
    assert found == pytest.approx(longer, abs=4 * error)


def test_max_nights_does_not_change_the_rooms_wanted():
    hotel = case(replace(RESORT, segments=RESORT.segments[:1]), days=400)
    short = forecast(hotel.made.bookings, hotel.made.end, max_nights=3, stay_law="empirical")
    assert short.long_stays.sum() > grid.room_nights(short.demand).sum()
    few, many = (fit.outcomes[0, :365].mean() for fit in (short, hotel.fit))
    assert few == pytest.approx(many, rel=0.01)


def test_early_check_outs_and_extensions_move_demand_and_the_books():
    shape = Shape((Segment("Only", stay=(0, 0, 1)),), early=0.2, extend=0.1)
    hotel = case(shape, days=365, horizon_days=30)
    fit, true = hotel.fit, np.array([0.2, 0.7, 0.1])
    error = 4 * share_error(0.3, len(hotel.lately("Only")))
    assert fit.stays.change[3, abs(CHANGES) <= 1] == pytest.approx(true, abs=error)
    real = fit.demand.sum(axis=(0, 2, 3))
    assert real[1:4] / real.sum() == pytest.approx(true, abs=error)
    assert planned_lengths(fit, "Only")[2] > 0.99

    # One far booking of 100 rooms, for three nights from day 400.
    block = hotel.made.bookings.filter(status="confirmed").head(1)
    arrival = pl.lit(hotel.made.end) + pl.duration(days=401)
    block = block.with_columns(arrival=arrival, departure=arrival + pl.duration(days=3), rooms=100)
    bookings = pl.concat([hotel.made.bookings, block.cast(hotel.made.bookings.schema)])
    books = forecast(bookings, hotel.made.end, horizon_days=410).books
    assert books.on_books[0, 400:405].tolist() == [100, 100, 100, 0, 0]
    assert books.kept[0, 400:405] / 100 == pytest.approx([1, 1, 0.8, 0.1, 0], abs=error)
