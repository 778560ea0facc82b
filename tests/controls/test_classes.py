"""class_limits, on hotels small enough to work out by hand."""

import polars as pl
import pytest

import hotelrm
from hotelrm.synthetic.hotel import generate
from tests.levers.clockwork import daily, day, plan

# One segment pays three rates, so only a class can tell its requests apart.
RATES = [daily(40, rate, lead=1) for rate in (100, 200, 300)]
SEGMENTS = [daily(40, rate, lead=1, segment=str(rate)) for rate in (100, 200, 300)]


def column(case, name):
    return case.class_limits.filter(arrival=day(20), nights=1)[name].to_list()


@pytest.mark.parametrize(
    ("rooms", "limits", "allocation"),
    [(60, [0, 23, 60], [0, 23, 37]), (100, [18, 60, 100], [18, 40, 42])],
)
def test_a_class_may_sell_what_the_dearer_ones_leave(rooms, limits, allocation):
    # By Littlewood's rule, a room is held for 300 against 200 while it has two chances in three.
    case = plan(SEGMENTS, rooms, rate_classes=[150, 250])
    assert column(case, "rate_from") == [0, 150, 250]
    assert column(case, "rate_to") == [150, 250, None]
    assert column(case, "booking_limit") == pytest.approx(limits, abs=4)
    assert column(case, "allocation") == pytest.approx(allocation, abs=2)
    assert sum(column(case, "allocation")) == rooms


def test_classes_tell_the_rates_of_one_segment_apart():
    limits = column(plan(RATES, 60, rate_classes=[150, 250]), "booking_limit")
    assert limits == pytest.approx([0, 23, 60], abs=4)


def test_the_highest_class_stays_open_when_the_bid_price_passes_its_start():
    assert column(plan(SEGMENTS, 30, rate_classes=[150, 250]), "booking_limit") == [0, 0, 30]


@pytest.mark.parametrize("scale", [0.01, 1, 17_000])
def test_default_classes_are_round_figures_that_cover_the_rates(scale):
    streams = [stream.with_columns(pl.col("rate") * scale) for stream in SEGMENTS]
    starts = column(plan(streams, 60, walk_cost=1000 * scale), "rate_from")
    assert starts[0] == 0 < starts[1] <= 100 * scale < 300 * scale < starts[-1]
    assert len(starts) < 25
    assert all(float(f"{start:.3g}") == start for start in starts)


def test_limits_rise_with_the_class_and_classes_stay_from_week_to_week():
    made = generate(rooms=60, history_days=400, demand=1.3)
    hotel = hotelrm.Hotel(id="h", rooms=60, horizon_days=60)
    days = made.bookings["booked_on"].unique().sort()[-22::7]
    tables = [hotelrm.plan(made.bookings, hotel, as_of).class_limits for as_of in days]
    assert len({tuple(table["rate_from"].unique().sort()) for table in tables}) == 1
    steps = tables[0].select(pl.col("booking_limit").diff().over("arrival", "nights")).to_series()
    assert steps.min() == 0 < steps.max()


@pytest.mark.parametrize("starts", [[95, 80], [80, 80], [0, 80]])
def test_classes_out_of_order_are_refused(starts):
    with pytest.raises(ValueError, match="rate_classes"):
        hotelrm.Hotel(id="h", rooms=10, rate_classes=starts)
