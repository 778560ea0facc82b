import polars as pl
import pytest

import hotelrm
from tests.levers.clockwork import AS_OF, daily, plan


def labelled(column, count):
    label = pl.format("L{}", pl.int_range(pl.len()) % count)
    return daily(1, 100, first=-99, last=0).with_columns(label.alias(column))


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("rooms", 1, 20_000), ("horizon_days", 1, 730), ("max_nights", 1, 60), ("scenarios", 1, 5000)],
)
def test_a_setting_out_of_range_is_refused_by_name(name, least, most):
    for value in (least, most):
        assert getattr(hotelrm.Hotel(**{"id": "h", "rooms": 9, name: value}), name) == value
    for value in (least - 1, most + 1):
        with pytest.raises(ValueError, match=name):
            hotelrm.Hotel(**{"id": "h", "rooms": 9, name: value})


@pytest.mark.parametrize("column", ["segment", "guarantee"])
def test_fifty_labels_are_planned_and_more_are_refused(column):
    planned = plan([labelled(column, 50)], rooms=5, horizon_days=3)
    assert planned.table("cancellations")[column].n_unique() == 50
    with pytest.raises(hotelrm.InputError, match=f"51 values of {column}.*50"):
        plan([labelled(column, 51)], rooms=5)


def test_too_many_draws_are_refused_with_the_settings_to_lower():
    with pytest.raises(hotelrm.InputError, match=r"500,000,000.*scenarios, horizon_days"):
        plan([labelled("segment", 3)], rooms=5, horizon_days=730, max_nights=60, scenarios=5000)


@pytest.mark.parametrize(
    "bookings",
    [daily(1, 100, first=10), daily(1, 100, first=-1600, last=-1500), daily(1, 100).clear()],
    ids=["not yet booked", "too old", "empty"],
)
def test_a_day_outside_the_history_is_refused(bookings):
    with pytest.raises(hotelrm.InputError, match=f"no booking was known on {AS_OF}"):
        plan([bookings], rooms=5)


def test_bookings_without_any_price_are_refused():
    with pytest.raises(hotelrm.InputError, match="no booking has a price"):
        plan([daily(1, 0)], rooms=5)
