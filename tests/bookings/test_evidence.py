"""Values overrule names, and an answer is offered only where they prove it."""

import polars as pl
import pytest

from hotelrm.bookings.meaning.lists import count_listed
from hotelrm.bookings.questions import NeedsSettings
from tests.bookings.disguise import NIGHTS, pasted
from tests.bookings.strangers import (
    ARRIVAL,
    BOOKED,
    BY_ROOM,
    CANCELLED,
    CANCELLED_ON,
    DEPARTURE,
    HISTORY,
    ID,
    KNOWN,
    RATE,
    ROOMS,
    SINGLES,
    TOTAL,
    export,
    in_turn,
    later,
    totals,
    words,
)

DATES = {"booked_on": BOOKED, "arrival": ARRIVAL, "departure": DEPARTURE}
PRICED = KNOWN | {"rooms": ROOMS, "total": TOTAL}
FIRST_NIGHT = RATE - 10 * (NIGHTS - 1)
READ = {
    "a reason and no status": DATES
    | {"rooms": ROOMS, "total": TOTAL, "Cancellation reason": pl.when(CANCELLED).then(7)},
    "a status with no price": DATES
    | {"rooms": ROOMS, "status": words("ok", "Z"), "total": pl.when(~CANCELLED).then(TOTAL)},
    "a hotel of dates": PRICED | {"Resort": ARRIVAL},
    "a first night's rate": PRICED | {"rate": FIRST_NIGHT},
    "a total for one room": KNOWN
    | {"rooms": ROOMS, "Rate": FIRST_NIGHT, "Rate per stay": RATE * NIGHTS},
    "a total with extras": KNOWN
    | {"rooms": ROOMS, "rate": RATE, "total": TOTAL + in_turn(0, 25, 0)},
    "a count named like a price": KNOWN | {"rooms": ROOMS, "Rate": in_turn(1, 2), "Cost": TOTAL},
    "a booking date that is the arrival": {"Booking date": ARRIVAL, "Entered": BOOKED}
    | {x: y for x, y in PRICED.items() if x != "booked_on"},
    "a capped lead time": {"lead time": (ARRIVAL - BOOKED).dt.total_days().clip(0, 30)}
    | {x.replace("booked_on", "Made on"): y for x, y in PRICED.items()},
    "cents": KNOWN | {"rooms": ROOMS, "total_cents": 100 * TOTAL, "currency": pl.lit("EUR")},
    "yen, which have no cents": KNOWN
    | {"rooms": ROOMS, "total_cents": TOTAL, "currency": pl.lit("JPY")},
}


@pytest.mark.parametrize("kind", READ)
def test_the_values_decide(reads, kind):
    bookings = reads(export(READ[kind])).bookings
    assert totals(bookings) == totals(HISTORY)
    assert bookings["booked_on"].equals(HISTORY["booked_on"])


def test_a_date_that_just_the_cancelled_have_is_read_under_any_header(reads):
    columns = {x.replace("cancelled_on", "Refunded"): y for x, y in PRICED.items()}
    assert reads(export(columns)).bookings["cancelled_on"].equals(HISTORY["cancelled_on"])


def test_a_config_is_followed_and_warned_of_a_more_exact_column(reads):
    data = export(KNOWN | {"rooms": ROOMS, "rate": FIRST_NIGHT, "Amount": TOTAL})
    reading = reads(data, columns={"rate": "rate"})
    assert reading.bookings["rate"].equals(HISTORY.select(FIRST_NIGHT).to_series())
    assert 'set total = "Amount"' in reading.warnings[0]
    assert reads(data, columns={"rate": "rate", "total": ""}).warnings == ()


def asked(reads, data, **settings):
    with pytest.raises(NeedsSettings) as error:
        reads(data, **settings)
    return str(error.value)


def test_a_config_is_offered_the_status_that_the_rows_prove_and_no_other(reads):
    settings = {"statuses": {"u": "confirmed"}}
    message = asked(reads, export(PRICED | {"status": words("u", "v")}), **settings)
    assert pasted(message) == {"statuses": {"v": "cancelled"}}
    message = asked(reads, export(DATES | {"rate": RATE, "status": words("u", "v")}), **settings)
    assert pasted(message) == {}
    assert f"{HISTORY.filter(CANCELLED).select(NIGHTS.sum()).item()} room nights" in message


def test_a_deadline_that_every_row_has_proves_no_status(reads):
    deadline = pl.coalesce(CANCELLED_ON, later(ARRIVAL, -2))
    columns = PRICED | {"status": words("confirmed", "Pending"), "cancelled_on": deadline}
    assert 'Pending = "?"' in asked(reads, export(columns))


def test_large_whole_amounts_are_asked_about_only_in_a_strong_currency(reads):
    euros, roubles = (
        PRICED | {"total": 100 * TOTAL, "currency": pl.lit(x)} for x in ("EUR", "RUB")
    )
    assert "minor_units = true" in asked(reads, export(euros))
    assert totals(reads(export(euros), minor_units=True).bookings) == totals(HISTORY)
    assert totals(reads(export(roubles)).bookings)[1] == 100 * totals(HISTORY)[1]


def test_a_total_that_does_not_grow_is_asked_about(reads):
    assert 'rate = "Total price"' in asked(reads, export(KNOWN | {"Total price": RATE}, SINGLES))


def test_equal_rows_are_a_question_of_repeats_unless_they_are_a_pasted_run(reads):
    columns = KNOWN | {"booking_id": ID, "total": TOTAL}
    twice = pl.concat([SINGLES, SINGLES[10:30]])
    assert totals(reads(export(columns, twice)).bookings) == totals(SINGLES)
    doubled = pl.concat([BY_ROOM, BY_ROOM])
    assert totals(reads(export(columns, doubled)).bookings) == totals(HISTORY)
    message = asked(reads, export(columns | {"total": TOTAL * pl.col("party")}, BY_ROOM))
    assert message.index("repeated_ids") < message.index("totals")


def test_only_a_check_in_in_the_small_hours_has_the_night_before(reads):
    bookings = reads("""
        booked_on,arrival,departure,nights,rate
        2026-01-05,2026-03-21 01:30,2026-03-21 10:00,1,90
        2026-01-05,2026-03-21 01:30,2026-03-22 10:00,1,90
        2026-01-05,2026-03-21 15:00,2026-03-22 10:00,2,90
    """).bookings
    assert bookings["arrival"].dt.day().to_list() == [20, 21, 21]


@pytest.mark.parametrize(
    "cells",
    [
        {"101": 1, "102/103": 2, "104 + 105 + 106": 3, "101 and 102": 2, "107-108": 2},
        {"2/14": 1, "3/11": 1, "3/11, 3/12": 2},
        {"Sea View": 1, "Oak": 1, "Ash": 1, "Oak & Ash": 2},
        {"Room 4": 1, "A-12": 1, "Room 4 | Room 5": 2},
    ],
)
def test_rooms_in_one_cell_are_told_from_the_names_of_single_rooms(cells):
    assert count_listed(pl.Series(list(cells))).to_list() == list(cells.values())
