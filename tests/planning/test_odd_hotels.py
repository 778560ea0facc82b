"""Generated hotels with closures, changes of system, short histories and long stays."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment
from hotelrm.synthetic.mishaps import migrated, shut
from hotelrm.synthetic.shapes import SHAPES
from tests.levers.clockwork import AS_OF, day, period

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MONTHLY = Segment("Monthly", share=0.5, rate=60, stay=(0,) * 29 + (1,) * 61)
HORIZON = 70


def odd_hotel(seed):
    """Each seed has one oddity for sure, and the others by chance."""
    random = np.random.default_rng(seed)
    closed, moved, short, long = (random.random(4) < 0.3) | (np.arange(4) == seed % 4)
    shape = SHAPES[random.choice(sorted(SHAPES))]
    made = generate(
        shape=replace(shape, segments=(*shape.segments[:2], MONTHLY)) if long else shape,
        rooms=int(random.choice([8, 25, 60])),
        demand=random.uniform(0.25, 1.1),
        history_days=int(random.choice([0, 5, 30, 82])) if short else 420,
        room_types=random.random() < 0.3,
        end=AS_OF,
        seed=seed,
    )
    bookings, closures = made.bookings, []
    if closed:
        first, length = (int(x) for x in random.integers([-30, 5], [40, 60]))
        for start in (first - 365, first):
            closures.append(period(start, start + length, rooms=made.rooms))
            bookings = shut(bookings, day(start), day(start + length))
    if moved:
        when = day(-int(random.choice([0, 3, 40, 200])))
        bookings = migrated(bookings, when, past_stays=random.random() < 0.5)
    return bookings, hotelrm.Hotel(
        id="odd",
        rooms=made.rooms,
        room_types=made.room_types,
        out_of_service=closures,
        horizon_days=HORIZON,
        max_nights=int(random.choice([14, 60])) if long else 7,
        pricing={},
    )


def near(flags, nights):
    return np.convolve(flags, np.ones(2 * nights + 1))[nights:-nights] > 0


@pytest.mark.parametrize("seed", range(12))
def test_an_odd_hotel_gets_sane_advice(seed):
    bookings, hotel = odd_hotel(seed)
    plan = hotelrm.plan(bookings, hotel, AS_OF)
    nights, fit = plan.nights, plan.forecast
    assert nights.select(pl.col(pl.Float64).is_finite().all()).to_numpy().all()
    assert (nights.filter(rooms=0)["fill_probability"] == 0).all()

    # The best fiftieth of the outcomes, for each room type with the better ones.
    rooms = np.cumsum(fit.sellable[::-1], axis=0)[::-1]
    can_fill = ((fit.outcomes[..., -1] >= rooms - 1) & (rooms > 0)).any(axis=0)[:HORIZON]
    quiet = nights.filter(~near(can_fill, 7)).select("night")
    prices = plan.prices.join(quiet, on="night")
    assert (prices["price"] <= prices["own_price"].ceil()).all()

    # More than the rooms may be booked only where requests could bring the books there.
    requests = (fit.outcomes[0, :, -1] - fit.books.kept.sum(axis=0))[:HORIZON]
    requests = requests / fit.arrivals.firmness.min()
    overbooked = nights.with_columns(most=pl.col("on_books") + np.ceil(requests))
    assert overbooked.filter(pl.col("sell_limit") > pl.max_horizontal("rooms", "most")).is_empty()
