from datetime import date, datetime

import polars as pl
import pytest

from hotelrm.bookings.columns import SCHEMA, conform
from hotelrm.bookings.known import fingerprint, known_at
from hotelrm.errors import InputError


def june(day):
    return date(2025, 6, day)


STAY = {"booked_on": june(5), "arrival": june(10), "departure": june(13), "rate": 100.0}


def frame(*changes):
    return pl.DataFrame([STAY | change for change in changes])


def story(**booking):
    """The booking's status at the close of each day on which it changed."""
    changes, last = {}, None
    for day in range(1, 21):
        status = known_at(frame(booking), june(day))["status"].first()
        if status != last:
            changes[day] = last = status
    return changes


ARRIVED = {5: "confirmed", 10: "checked_in"}


@pytest.mark.parametrize(
    ("booking", "expected"),
    [
        ({}, ARRIVED | {13: "checked_out"}),
        ({"status": "checked_out", "checked_out_on": june(11)}, ARRIVED | {11: "checked_out"}),
        ({"status": "checked_out", "checked_out_on": june(15)}, ARRIVED | {15: "checked_out"}),
        ({"status": "checked_in"}, ARRIVED),
        ({"status": "cancelled", "cancelled_on": june(8)}, {5: "confirmed", 8: "cancelled"}),
        ({"cancelled_on": june(8)}, {5: "confirmed", 8: "cancelled"}),
        ({"status": "cancelled", "cancelled_on": june(11)}, ARRIVED | {11: "cancelled"}),
        ({"status": "cancelled"}, {5: "cancelled"}),
        ({"status": "no_show"}, {5: "confirmed", 10: "no_show"}),
        ({"status": "denied"}, {5: "denied"}),
        ({"booked_on": june(10), "entered_on": june(12)}, {12: "checked_in", 13: "checked_out"}),
        ({"booked_on": june(12)}, {12: "checked_in", 13: "checked_out"}),
        ({"departure": june(10)}, {}),
        ({"rooms": 0}, {}),
    ],
)
def test_each_event_is_known_from_the_close_of_its_day(booking, expected):
    assert story(**booking) == expected


def test_later_dates_are_blanked():
    bookings = frame(
        {"status": "cancelled", "cancelled_on": june(8)},
        {"status": "checked_out", "checked_out_on": june(12)},
    )
    dates = ("cancelled_on", "checked_out_on")
    assert known_at(bookings, june(7)).select(dates).count().row(0) == (0, 0)
    assert known_at(bookings, june(12)).select(dates).max().row(0) == (june(8), june(12))


def test_an_absurd_rate_is_judged_by_the_rates_known_on_the_day():
    rates = [100.0, 100.0, 100.0, 0.0, -5.0, 2001.0, float("nan"), float("inf")]
    later = [{"booked_on": june(9), "rate": 500.0}] * 9
    bookings = frame(*({"rate": rate} for rate in rates), *later)
    assert sorted(known_at(bookings, june(8))["rate"].drop_nulls()) == [0, 100, 100, 100]
    assert known_at(bookings, june(9))["rate"].max() == 2001


def test_a_missing_label_is_all():
    known = known_at(frame({"segment": ""}, {"segment": None}, {"segment": "Web"}), june(6))
    assert known["segment"].to_list() == ["ALL", "ALL", "Web"]
    assert set(known["guarantee"]) == set(known["room_type"]) == {"ALL"}


def test_the_fingerprint_follows_the_values_and_not_their_order_or_ids():
    def digest(*changes):
        return fingerprint(known_at(frame(*changes), june(20)))

    changes = [{}, {"rate": 100.01}, {"rooms": 2}, {"segment": "Web"}, {"departure": june(14)}]
    changes += [{"status": "no_show"}, {"booked_on": june(4)}, {"checked_out_on": june(12)}]
    assert len({digest(change) for change in changes}) == len(changes)
    assert digest(*changes) == digest(*({"booking_id": "x"} | x for x in reversed(changes)))


def test_other_forms_of_the_columns_mean_the_same():
    given = pl.DataFrame(
        {
            "booked_on": [datetime(2025, 6, 5, 23, 59)],
            "arrival": "2025-06-10",
            "nights": 3,
            "rooms": 2,
            "total": 600,
            "guest": "unread",
        }
    )
    assert conform(given).schema == SCHEMA
    assert conform(given).equals(conform(frame({"rooms": 2, "status": "confirmed"})))


@pytest.mark.parametrize(
    ("bookings", "message"),
    [
        ([STAY], "polars.DataFrame"),
        (frame({}).drop("departure"), "'departure' or 'nights'"),
        (frame({}).drop("rate"), "'rate' or 'total'"),
        (frame({"arrival": "10/06/2025"}), "column 'arrival'"),
        (frame({"arrival": 45818}), "column 'arrival'"),
        (frame({}, {"booked_on": None}), "index 1 has no booked_on"),
        (frame({}, {"departure": june(9)}), "index 1 has its departure before"),
        (frame({"rooms": -1}), "negative number of rooms"),
        (frame({"status": "gone"}), "status that is none of"),
    ],
)
def test_a_wrong_frame_is_refused_with_its_fault(bookings, message):
    with pytest.raises(InputError, match=message):
        known_at(bookings, june(20))
