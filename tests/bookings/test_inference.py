"""Columns and statuses that are told from what they hold."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

from hotelrm.bookings.meaning.inference.names import SURE, ideas, speaks_for, status_of
from hotelrm.bookings.questions import NeedsSettings, SeveralHotels, merged
from hotelrm.synthetic.hotel import generate
from tests.bookings.disguise import NIGHTS, QUIRKS, disguised, quirky, renamed, verdict
from tests.bookings.strangers import (
    ARRIVAL,
    BOOKED,
    BY_NIGHT,
    BY_ROOM,
    CANCELLED,
    CANCELLED_ON,
    DEPARTURE,
    GUESTS,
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

NAMELESS = {"q1": BOOKED, "q2": ARRIVAL, "q3": DEPARTURE, "q4": CANCELLED_ON, "q5": words("u", "v")}
FOOD = 7.5 * GUESTS * NIGHTS


def test_nonsense_headers_and_statuses_among_decoys_are_never_misread(save):
    hotels = [
        generate(rooms=12, history_days=90, seed=seed, shape=shape).bookings
        for seed, shape in enumerate(("city", "resort"))
    ]
    verdicts = Counter(
        verdict(save(disguised(hotels[seed % 2], np.random.default_rng(seed))), hotels[seed % 2])
        for seed in range(20)
    )
    assert verdicts.keys() <= {"right", "asked"}
    assert verdicts["right"] >= 18


@pytest.mark.parametrize("quirk", QUIRKS)
def test_quirks_under_nonsense_and_misleading_headers_are_never_misread(save, quirk):
    verdicts = Counter()
    for seed in range(3):
        truth, data = quirky(HISTORY, quirk, np.random.default_rng(seed))
        verdicts[verdict(save(data), truth)] += 1
    assert verdicts.keys() <= {"right", "asked"}
    assert verdicts["right"] >= (1 if quirk == "cents" else 3)


@pytest.mark.parametrize("name", ["groups_hotel", "holiday_flats", "small_hotel", "small_inn"])
def test_a_real_history_under_nonsense_headers_is_read_right(shared, save, name):
    history = pl.read_parquet(shared / f"data/more/{name}.parquet")
    data = renamed(history, np.random.default_rng(0)).write_csv().encode()
    assert verdict(save(data), history) == "right"


def test_the_public_history_under_nonsense_headers_is_asked_about(shared, reads):
    raw = pl.read_csv(shared / "data/hotel_bookings.csv.gz", infer_schema=False).gather_every(40)
    data = raw.rename({x: f"q{at}" for at, x in enumerate(raw.columns)}).write_csv().encode()
    with pytest.raises(NeedsSettings, match=r'(?s)lead_days = "q2".*hotel = "q0"'):
        reads(data)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("fecha_llegada", "arrival"),
        ("arrDate", "arrival"),
        ("arrdate", "arrival"),
        ("Ankunftsdatum", "arrival"),
        ("Deparutre", "departure"),
        ("退房日期", "departure"),
        ("BookingCreatedDate", "booked_on"),
        ("Дата отмены", "cancelled_on"),
        ("Статут", "status"),
        ("Oda Sayısı", "rooms"),
        ("Ξενοδοχείο", "hotel"),
    ],
)
def test_names_match_by_their_words(header, column):
    assert speaks_for(ideas(header, loosely=True), column) == SURE


def test_statuses_match_by_their_words_unless_they_hedge():
    meanings = {
        **{
            "RESERVACIÓN CANCELADA": "cancelled",
            "Отменено": "cancelled",
            "Past guest": "checked_out",
        },
        **{"No Show (charged)": "no_show", "nicht storniert": "confirmed", "Not confirmed": None},
        **{"Cancellation requested": None, "Pending cancellation": None, "Unconfirmed": None},
    }
    assert {word: status_of(word) for word in meanings} == meanings


READ = {
    "a total and no rate": NAMELESS | {"a": TOTAL, "b": ROOMS, "c": GUESTS},
    "an all-in total": NAMELESS | {"a": TOTAL + FOOD, "b": ROOMS, "c": FOOD, "d": TOTAL},
    "a rate and a commission": NAMELESS | {"a": RATE, "b": ROOMS, "c": TOTAL * 0.15},
    "a rate, and guests who fill rooms": NAMELESS | {"a": RATE + 0.0, "b": ROOMS, "c": GUESTS},
    "a price less its commission": NAMELESS
    | {"Amount": TOTAL * 0.8, "Value": TOTAL, "Commission": TOTAL * 0.2, "b": ROOMS},
    "a deadline and a day of check-in": NAMELESS
    | {"a": TOTAL, "b": ROOMS, "c": later(ARRIVAL, -2), "d": pl.when(~CANCELLED).then(ARRIVAL)},
    "room nights": KNOWN | {"Rm Nts": ROOMS * NIGHTS, "Rm Rev": TOTAL},
    "a list of rooms": KNOWN
    | {
        "total": TOTAL,
        "Units": ROOMS.replace_strict({1: "Oak", 2: "Oak, Ash", 3: "Ash, Elm, Yew"}),
    },
    "a known name over other values": KNOWN
    | {"Rate": in_turn("BAR", "Flex"), "Rooms": pl.lit("Twin"), "Qty": ROOMS, "Cost": TOTAL},
    "a known total that holds more": KNOWN
    | {"rooms": ROOMS, "Total price": TOTAL + FOOD, "Lodging": TOTAL, "Meals": FOOD},
    "the last night": {"Made": BOOKED, "First night": ARRIVAL, "Last night": later(DEPARTURE, -1)}
    | {"Price": TOTAL, "Units": ROOMS, "Is void": CANCELLED},
    "split dates": {"booked": BOOKED, "nights": NIGHTS, "total": TOTAL, "rooms": ROOMS}
    | {"Jahr": ARRIVAL.dt.year(), "Monat": ARRIVAL.dt.strftime("%B"), "Tag": ARRIVAL.dt.day()}
    | {"Storno": CANCELLED_ON},
}


@pytest.mark.parametrize("kind", READ)
def test_a_strangers_export_is_read_and_says_so(reads, kind):
    reading = reads(export(READ[kind]))
    assert totals(reading.bookings) == totals(HISTORY)
    assert any("inferred from the rows" in x for x in reading.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        NAMELESS | {"n": pl.col("night"), "a": RATE * ROOMS, "b": ROOMS},
        NAMELESS | {"n": pl.col("night"), "a": TOTAL, "b": ROOMS},
        KNOWN | {"rooms": ROOMS, "rate": RATE, "Business day": pl.col("night")},
        {"Ref": ID, "Made": BOOKED, "Stay date": pl.col("night"), "Cost": TOTAL, "Units": ROOMS}
        | {"State": words("Active", "Void")},
    ],
    ids=["the night's price", "the stay's total", "known but for the night", "nights alone"],
)
def test_a_row_for_each_night_is_told_from_the_dates(reads, columns):
    assert totals(reads(export(columns, BY_NIGHT)).bookings) == totals(HISTORY)


ASKED = {
    "rooms or guests": (NAMELESS | {"a": RATE, "b": ROOMS}, {"columns": {"rooms": "b"}}),
    "two prices": (
        NAMELESS | {"a": TOTAL, "b": ROOMS, "c": TOTAL * 0.9},
        {"columns": {"total": "a"}},
    ),
    "a date on some rows": (
        {x: y for x, y in NAMELESS.items() if x != "q5"} | {"a": TOTAL, "b": ROOMS},
        {"columns": {"cancelled_on": "q4"}},
    ),
    "a rate that is a total": (
        KNOWN | {"rooms": ROOMS, "Rate": TOTAL},
        {"columns": {"total": "Rate"}},
    ),
    "a total for one room": (
        KNOWN | {"rooms": ROOMS, "Cost": RATE * NIGHTS},
        {"columns": {"room_total": "Cost"}},
    ),
}


@pytest.mark.parametrize("kind", ASKED)
def test_split_evidence_is_asked_about_and_the_answer_reads_it(reads, kind):
    columns, answer = ASKED[kind]
    with pytest.raises(NeedsSettings) as error:
        reads(export(columns))
    (question,) = error.value.questions
    assert answer in [x.settings for x in question.choices]
    assert ", ".join(columns) in str(error.value)
    assert totals(reads(export(columns), **answer).bookings) == totals(HISTORY)


def test_labels_are_asked_about_unquoted_before_every_booking_stands(reads):
    columns = {x: y for x, y in NAMELESS.items() if x != "q4"} | {"a": TOTAL, "b": ROOMS}
    with pytest.raises(NeedsSettings, match='status = "q5"') as error:
        reads(export(columns | {"q5": in_turn("Zebedee", "Quill"), "Hotel boss": pl.lit("Quill")}))
    assert "Quill" not in str(error.value)


def test_the_day_that_most_were_paid_is_no_cancellation(reads):
    paid = pl.when(~CANCELLED).then(later(BOOKED, 2))
    with pytest.raises(NeedsSettings):
        reads(export(NAMELESS | {"q4": paid, "a": TOTAL, "b": ROOMS}))


def test_parties_at_half_the_rate_still_count_their_rooms(reads):
    party = pl.when(pl.int_range(pl.len()) % 6 == 0).then(in_turn(2, 3, 5, 8, 12)).otherwise(1)
    rows = HISTORY.with_columns(rooms=party, rate=RATE / (1 + 1.5 * (party > 1)))
    assert totals(reads(export(NAMELESS | {"a": TOTAL, "b": ROOMS}, rows)).bookings) == totals(rows)


def test_guests_who_raise_the_price_are_no_rooms(reads):
    rows = SINGLES.with_columns(rate=RATE + 20 * GUESTS)
    columns = NAMELESS | {"a": TOTAL, "b": GUESTS}
    assert totals(reads(export(columns, rows)).bookings) == totals(rows)


UNREAD = {
    "rooms": {"x": ROOMS, "status": pl.col("status")},
    "status": {"rooms": ROOMS, "x": words("Active", "Void")},
    "cancelled_on": {"rooms": ROOMS, "status": pl.col("status"), "x": CANCELLED_ON},
    "hotel": {"rooms": ROOMS, "status": pl.col("status"), "x": in_turn("Hotel Sol", "Hotel Mar")},
}


@pytest.mark.parametrize("column", UNREAD)
def test_a_config_is_followed_and_an_unread_column_that_matters_stops_it(reads, column):
    data = export(
        {"made": BOOKED, "arrival": ARRIVAL, "nights": NIGHTS, "total": TOTAL} | UNREAD[column]
    )
    settings = {"columns": {"booked_on": "made"}}
    with pytest.raises(NeedsSettings) as error:
        reads(data, **settings)
    accept, dismiss = (x.settings for x in error.value.questions[0].choices)
    assert (accept, dismiss) == ({"columns": {column: "x"}}, {"columns": {column: ""}})
    assert reads(data, **merged(settings, dismiss)).sources[0].layout.unread == ["x"]
    if column == "hotel":
        with pytest.raises(SeveralHotels):
            reads(data, **merged(settings, accept))
    else:
        assert totals(reads(data, **merged(settings, accept)).bookings) == totals(HISTORY)


def test_unread_columns_that_do_not_matter_change_nothing(reads):
    known = KNOWN | {"total": TOTAL}
    more = {
        "Ref": ID,
        "Pax": GUESTS,
        "x": GUESTS,
        "Channel": in_turn("Web", "Desk"),
        "y": TOTAL / 8,
    }
    more |= {"Hotel collect": in_turn("Yes", "No"), "Listing": in_turn("Loft", "Barn")}
    more |= {
        "State": in_turn("TX", "CA"),
        "Changed": later(BOOKED, 1),
        "Bedrooms": in_turn(1, 1, 2),
    }
    plain = reads(export(known, SINGLES))
    reading = reads(export(known | more, SINGLES), columns={"total": "total"})
    assert reading.bookings.equals(plain.bookings)
    assert reading.warnings == ()


def test_a_strange_id_that_repeats_with_other_dates_is_asked_about(reads):
    columns = KNOWN | {"rate": RATE, "Ref": ID, "Last edited": later(BOOKED, pl.col("room"))}
    with pytest.raises(NeedsSettings, match="repeated_ids"):
        reads(export(columns, BY_ROOM))
    assert totals(reads(export(columns, BY_ROOM), repeated_ids="rooms").bookings) == totals(HISTORY)
