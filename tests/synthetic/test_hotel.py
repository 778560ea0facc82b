from dataclasses import replace

import polars as pl
import pytest

from hotelrm.bookings.columns import SCHEMA
from hotelrm.synthetic.hotel import generate
from hotelrm.synthetic.laws import Segment, Shape
from hotelrm.synthetic.shapes import SHAPES


def test_the_seed_decides_the_hotel():
    first, again, other = (generate(shape="inn", history_days=60, seed=s) for s in (1, 1, 2))
    assert first.bookings.schema == SCHEMA
    assert first.bookings.equals(again.bookings)
    assert not first.bookings.equals(other.bookings)


def test_the_export_knows_nothing_after_its_end():
    hotel = generate(rooms=60, history_days=90)
    latest = hotel.bookings.select(pl.max("booked_on", "cancelled_on", "checked_out_on")).row(0)
    assert max(latest) == hotel.end
    future = hotel.bookings.filter(pl.col("arrival") > hotel.end)
    assert set(future["status"]) == {"confirmed", "cancelled"}


@pytest.mark.parametrize("name", SHAPES)
def test_demand_is_as_asked_and_nights_sell_out_but_never_over(name):
    shape = replace(SHAPES[name], shock=0)
    hotel = generate(shape=shape, rooms=200, demand=0.95, history_days=400)
    year = hotel.nights.filter(pl.col("night") <= hotel.end).tail(364)
    assert year["wanted"].mean() == pytest.approx(190, rel=0.06)
    assert year["occupied"].max() == 200 < year["wanted"].max()


def test_refusals_are_hidden_or_denied():
    hidden, shown = (
        generate(rooms=30, history_days=60, demand=1.3, denied=denied, room_types=True)
        for denied in (False, True)
    )
    assert "denied" in shown.bookings["status"]
    assert shown.bookings.filter(pl.col("status") != "denied").equals(hidden.bookings)
    assert [kind["rooms"] for kind in hidden.room_types] == [18, 9, 3]


def test_custom_laws_are_followed():
    segment = Segment("Only", stay=(1, 0, 3), cancel=0.25, no_show=0.1, lead_days=20)
    hotel = generate(shape=Shape((segment,)), rooms=200, history_days=200, capped=False)
    requests = hotel.requests
    assert not requests["refused"].any()
    assert len(requests) == pytest.approx(hotel.expected["expected_requests"].sum(), rel=0.02)
    nights = (requests["departure"] - requests["arrival"]).dt.total_days()
    assert (nights == 3).mean() == pytest.approx(0.75, abs=0.01)
    assert (requests["status"] == "cancelled").mean() == pytest.approx(0.25, abs=0.01)
    assert (requests["status"] == "no_show").mean() == pytest.approx(0.075, abs=0.01)
