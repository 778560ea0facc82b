"""Ledgers, nested records, other zones, shared totals and changes."""

import json
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from hotelrm.bookings.questions import NeedsSettings
from hotelrm.synthetic.hotel import generate
from tests.bookings.disguise import NIGHTS
from tests.bookings.forms import read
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
    later,
    totals,
)

PLAIN = {"booking_id": ID, **KNOWN, "rooms": ROOMS, "total": TOTAL}
STANDING = SINGLES.filter(~CANCELLED)


def stacked(*parts):
    return pl.concat(parts, how="diagonal_relaxed").write_csv().encode()


@pytest.mark.parametrize(("header", "kinds"), [("Type", ("Stay", "Tax", "Payout")), ("q", "xyz")])
def test_a_ledgers_other_lines_are_left_out(reads, header, kinds):
    stay, tax, payout = (pl.lit(x).alias(header) for x in kinds)
    dates = {"Code": ID, "booked": BOOKED, "arrival": ARRIVAL, "departure": DEPARTURE}
    data = stacked(
        STANDING.select(stay, **dates, total=TOTAL),
        STANDING.select(tax, **dates, total=TOTAL / 10),
        STANDING.select(payout, total=TOTAL),
    )
    reading = reads(data)
    assert totals(reading.bookings) == totals(STANDING)
    assert reading.counts["rejected"] == 2 * STANDING.height
    with pytest.raises(NeedsSettings, match=rf'stay_lines = \["{kinds[0]}"\]'):
        reads(data, infer=False)


def test_a_long_stay_that_is_paid_out_by_the_month_is_one_room(reads):
    lines = "".join(f"Stay,A,2026-01-05,2026-03-20,40,{x}\n" for x in (3_000, 1_000))
    settings = {"columns": {"line_type": "Kind"}, "stay_lines": "Stay"}
    bookings = reads(
        f"Kind,booking_id,booked_on,arrival,nights,total\n{lines}", **settings
    ).bookings
    assert bookings["rooms", "rate"].rows() == [(1, 100)]


@pytest.mark.parametrize(
    "negated",
    [{"total": -TOTAL}, {"total": -TOTAL, "rooms": -ROOMS}, {"rooms": -ROOMS}],
    ids=lambda x: "+".join(x),
)
def test_a_negative_row_reverses_a_booking(reads, negated):
    made = {x: y for x, y in PLAIN.items() if x not in ("status", "cancelled_on")}
    undone = HISTORY.filter(CANCELLED).select(**made | negated | {"booked_on": CANCELLED_ON})
    bookings = reads(stacked(HISTORY.select(**made), undone)).bookings
    assert totals(bookings) == totals(HISTORY)
    assert bookings["cancelled_on"].equals(HISTORY["cancelled_on"])


def test_negative_rows_that_change_or_discount_a_stay_and_those_of_another_file(save, tmp_path):
    top = "booking_id,booked_on,arrival,nights,total\n"
    row = "{},2026-01-05,2026-03-20,{},{}\n".format
    save(top + row("A", 2, 200) + row("B", 1, 90) + row("B", 1, -10) + row("C", 1, 70), "1.csv")
    save(top + row("A", 2, -200) + row("A", 3, 330) + row("C", 1, -70), "2.csv")
    assert read(tmp_path).bookings["booking_id", "rate", "status"].sort("booking_id").rows() == [
        ("A", 110, "confirmed"),
        ("B", 80, "confirmed"),
        ("C", 70, "cancelled"),
    ]


def _record(x):
    nights = (x["departure"] - x["arrival"]).days
    return {
        "state": {"code": x["status"]},
        "stay": {"arrival": x["arrival"], "departure": x["departure"]},
        "created": x["booked_on"],
        "guests": [{"name": "A", "age": 40}] * x["guests"],
        "rooms": [{"type": "DBL", "price": {"amount": x["rate"] * nights}}] * x["rooms"],
    }


def _with_stays(x):
    stay = {"arrival": x["arrival"], "departure": x["departure"], "nightlyRate": x["rate"]}
    return {"created": x["booked_on"], "status": x["status"], "stays": [stay] * x["rooms"]}


RECORDS = [_record(x) for x in HISTORY.to_dicts()]
FLAT = HISTORY.select(**PLAIN)
WRAPPED = {
    "nested": RECORDS,
    "wrapped": {"count": 60, "links": [{"rel": "next"}], "data": {"items": RECORDS}},
    "pages": [{"page": 1, "items": RECORDS[:30]}, {"page": 2, "items": RECORDS[30:]}],
    "by id": {x.pop("booking_id"): x for x in FLAT.to_dicts()},
    "columns and rows": {"columns": FLAT.columns, "data": FLAT.rows()},
    "bookings that list their stays": [_with_stays(x) for x in HISTORY.to_dicts()],
}


@pytest.mark.parametrize("form", WRAPPED)
def test_nested_and_wrapped_json(reads, form):
    data = json.dumps(WRAPPED[form], default=str, indent=1).encode()
    assert totals(reads(data).bookings) == totals(HISTORY)


def test_a_workbook_that_declares_the_wrong_code_page(save):
    path = Path(__file__).with_name("excel_97.xls")
    wrong = path.read_bytes().replace(b"\x42\0\2\0\xb0\4", b"\x42\0\2\0\xe4\4")
    assert wrong != path.read_bytes()
    assert read(save(wrong)).bookings.equals(read(path).bookings)


@pytest.mark.parametrize(
    ("zone", "hours"), [("Pacific/Auckland", (14, 10)), ("Europe/Berlin", (0, 0))]
)
def test_times_in_another_zone_are_asked_about(reads, zone, hours):
    def utc(day, hour):
        local = (day.cast(pl.Datetime) + pl.duration(hours=hour)).dt.replace_time_zone(zone)
        return local.dt.convert_time_zone("UTC").dt.replace_time_zone(None)

    data = export(
        PLAIN | {"arrival": utc(ARRIVAL, hours[0]), "departure": utc(DEPARTURE, hours[1])}
    )
    with pytest.raises(NeedsSettings, match="file_timezone"):
        reads(data, timezone=zone)
    bookings = reads(data, timezone=zone, file_timezone="UTC").bookings
    days = ["booked_on", "arrival", "departure"]
    assert bookings[days].equals(HISTORY[days])


def test_a_total_on_each_room_is_asked_about_where_it_seems_the_bookings(reads):
    columns = {"booking_id": ID, **KNOWN, "total": TOTAL}
    assert totals(reads(export(columns, BY_ROOM)).bookings) == totals(HISTORY)
    data = export(columns | {"total": TOTAL * pl.col("party")}, BY_ROOM)
    with pytest.raises(NeedsSettings, match='totals = "booking"'):
        reads(data)
    assert totals(reads(data, totals="booking").bookings) == totals(HISTORY)


def test_a_count_of_rooms_on_each_room_counts_once(reads):
    columns = {"booking_id": ID, **KNOWN, "rate": RATE, "rooms": pl.col("party")}
    data = export(columns | {"room_number": pl.col("room") + 101}, BY_ROOM)
    assert totals(reads(data).bookings) == totals(HISTORY)


@pytest.mark.parametrize("settings", [{}, {"repeated_ids": "versions"}])
@pytest.mark.parametrize("longer", [0, 1])
def test_a_live_row_wins_a_tie_with_a_cancelled_one(reads, settings, longer):
    live = STANDING.select(**PLAIN, modified_on=later(BOOKED, 2))
    old = live.head(9).with_columns(
        later(DEPARTURE, longer), status=pl.lit("cancelled"), cancelled_on="modified_on"
    )
    assert totals(reads(stacked(live, old), **settings).bookings) == totals(STANDING)


def test_a_booking_that_is_made_and_cancelled_on_one_day_is_cancelled(reads):
    live = STANDING.head(1).select(**PLAIN, modified_on=BOOKED)
    data = stacked(live, live.with_columns(status=pl.lit("cancelled")))
    assert reads(data, repeated_ids="versions").bookings["status"].item() == "cancelled"


def test_a_cancellation_with_a_new_id_on_the_same_day_is_a_change(reads):
    changed = (pl.int_range(pl.len()) % 5 == 0) & ~CANCELLED
    old = HISTORY.filter(changed).with_columns(
        later(DEPARTURE, 1), ID + "x", status=pl.lit("cancelled"), cancelled_on=later(BOOKED, 2)
    )
    new = HISTORY.with_columns(booked_on=later(BOOKED, 2 * changed))
    data = stacked(old.select(**PLAIN), new.select(**PLAIN))
    bookings = reads(data).bookings
    assert totals(bookings) == totals(HISTORY)
    assert bookings["booked_on"].equals(HISTORY["booked_on"])
    assert reads(data, rebookings="cancellations").bookings.height == HISTORY.height + old.height
    assert "rebookings" in reads(data, infer=False).warnings[0]


def test_a_full_hotels_resold_rooms_are_no_changes(reads):
    bookings = generate(rooms=15, history_days=120, demand=2.0).bookings.drop("entered_on")
    assert reads(bookings.write_csv().encode()).bookings.height == bookings.height


def test_a_day_that_does_not_exist_is_rejected_from_a_split_date(reads):
    parts = {f"arrival_{x}": getattr(ARRIVAL.dt, x)() for x in ("year", "month", "day")}
    nights = {"week_nights": NIGHTS - NIGHTS // 3, "weekend_nights": NIGHTS // 3}
    data = export({"lead_days": pl.lit(9), "rate": RATE, **parts, **nights})
    reading = reads(data + b"9,90,2025,2,29,1,0\n")
    assert reading.bookings["arrival", "departure"].equals(HISTORY["arrival", "departure"])
    assert reading.rejects["reason"].item() == "arrival '2025 2 29' is not a date"


def test_many_rows_of_no_stay_warn(reads):
    early = pl.when(date(2025, 3, 1) > ARRIVAL).then(ARRIVAL).otherwise(DEPARTURE)
    assert "left out as no stay" in reads(export(PLAIN | {"departure": early})).warnings[-1]
