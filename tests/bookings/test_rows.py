"""Which rows are merged, repaired or rejected."""

import os
from datetime import date, timedelta

import polars as pl
import pytest

from hotelrm import InputError
from hotelrm.bookings.freshness import check_freshness
from hotelrm.bookings.known import known_at
from hotelrm.settings.reading import ReadingSettings
from tests.bookings.forms import delimited, grid, read

STAY = {
    "booked_on": "2026-01-05",
    "arrival": "2026-03-20",
    "departure": "2026-03-22",
    "rate": 90,
    "status": "confirmed",
}
A = {"booking_id": "A"}


def export(*changes):
    """A row for each set of changes to STAY."""
    blank = dict.fromkeys(name for change in changes for name in change)
    return delimited(grid([blank | STAY | change for change in changes]))


def rates(reading):
    return sorted(x for x, rooms in reading.bookings["rate", "rooms"].rows() for x in [x] * rooms)


@pytest.mark.parametrize(
    ("rows", "settings", "expected"),
    [
        ([{}, {}, {}], {}, [90] * 3),
        ([A, {"booking_id": ""}, {"booking_id": ""}], {}, [90] * 3),
        ([A, A], {}, [90, 90]),
        ([A | {"rooms": 1}, A | {"rooms": 1, "rate": 70}], {}, [70, 90]),
        ([A | {"rooms": 1, "room_number": x} for x in (7, 8)], {}, [90, 90]),
        ([A | {"rooms": 2}] * 2, {}, [90, 90]),
        ([A | {"rooms": 1}] * 2, {"repeated_ids": "rooms"}, [90, 90]),
        ([A, A | {"rate": 70}], {"repeated_ids": "versions"}, [70]),
        ([A | {"modified_on": f"2026-02-0{x}", "rate": 70 + x} for x in (2, 2, 1)], {}, [72, 72]),
    ],
)
def test_rows_that_share_an_id_in_one_file(reads, rows, settings, expected):
    assert rates(reads(export(*rows), **settings)) == expected


@pytest.mark.parametrize("names", [("a.csv", "b.csv"), ("b.csv", "a.csv")])
@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([A | {"rate": 70}, {"booking_id": "B", "booked_on": "2026-02-01"}], [70, 90]),
        ([A | {"status": "cancelled", "rate": 70}] * 2, [70, 70]),
        ([A | {"modified_on": "2026-02-01", "rate": 70}] * 3, [70] * 3),
    ],
)
def test_the_latest_export_stands_whatever_its_name_and_time(
    save, tmp_path, names, later, expected
):
    os.utime(save(export(*later), names[0]), (1, 1))
    save(export(A, A), names[1])
    assert rates(read(tmp_path)) == expected


def test_a_day_in_the_name_orders_exports_unless_the_rows_are_newer(save, tmp_path):
    save(export(A | {"rate": 70}), "one/x-2026-02-02.csv")
    save(export(A), "one/y-2026-02-01.csv")
    assert rates(read(tmp_path / "one")) == [70]
    newer = {"booking_id": "B", "booked_on": "2026-03-01"}
    save(export(A | {"rate": 70}, {"booking_id": "C"}, newer), "two/from-2026-01-01.csv")
    save(export(A, {"booking_id": "C"}), "two/from-2026-02-01.csv")
    assert rates(read(tmp_path / "two")) == [70, 90, 90]


def test_exports_that_nothing_orders_are_pointed_out(save, tmp_path):
    save(export(A | {"rate": 70}), "export (10).csv")
    save(export(A), "export (9).csv")
    reading = read(tmp_path)
    assert rates(reading) == [70]
    assert "differ on 1 booking" in reading.warnings[0]


def test_overlapping_exports_without_ids_keep_a_groups_equal_rows(save, tmp_path):
    save(export({}, {}, {"arrival": "2026-03-01", "rate": 50}), "a.csv")
    save(export({}, {}, {"booked_on": "2026-02-01", "rate": 60}), "b.csv")
    assert rates(read(tmp_path)) == [50, 60, 90, 90]


def test_a_booking_changed_to_day_use_gives_up_its_room(save, tmp_path):
    save(export(A), "1.csv")
    other = {"booking_id": "B", "booked_on": "2026-02-01", "rate": 60}
    save(export(A | {"departure": "2026-03-20"}, other), "2.csv")
    assert rates(read(tmp_path)) == [60]


def test_nights_are_joined_into_stays(reads):
    bookings = reads("""
        booking_id,booked_on,stay_date,rate,segment
        A,2026-01-05,2026-03-21,100,Web
        A,2026-01-05,2026-03-20,80,Web
        A,2026-01-05,2026-03-20,80,Web
        A,2026-01-05,2026-03-25,70,Web
        ,2026-01-06,2026-03-20,50,Web
        ,2026-01-06,2026-03-21,60,Tour
    """).bookings
    stays = bookings.select(pl.col("arrival", "departure").dt.day(), "rate").rows()
    assert sorted(stays) == [(20, 21, 50), (20, 21, 80), (20, 22, 90), (21, 22, 60), (25, 26, 70)]


def test_a_stays_nights_may_lie_in_two_exports(save, tmp_path):
    save(export(A | {"stay_date": "2026-03-20", "rate": 80}), "1.csv")
    save(export(A | {"stay_date": "2026-03-21", "rate": 100}), "2.csv")
    assert rates(read(tmp_path)) == [90]


def test_rows_for_nights_with_no_column_for_the_night_stop(reads):
    rows = [{"booking_id": n, "departure": f"2026-03-2{n}"} for n in (2, 3, 4) for _ in range(n)]
    with pytest.raises(InputError, match="stay_date"):
        reads(export(*rows))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 x Twin, 1 x King", [("Twin", 2), ("King", 1)]),
        ("Twin x 2, King x1", [("Twin", 2), ("King", 1)]),
        ("2xTwin", [("Twin", 2)]),
        ("Twin, Twin", [("Twin", 2)]),
        *(
            (x, [(x, 1)])
            for x in ("Twin, sea view", "2 x Queen beds", "Loft with 2 x Sofa", "Duplex 2")
        ),
    ],
)
def test_several_rooms_in_one_row_are_split_by_type(reads, text, expected):
    assert reads(export({"room_type": text})).bookings["room_type", "rooms"].rows() == expected


def test_zero_is_an_id_unless_many_bookings_have_it(reads):
    zero = {"booking_id": 0}
    assert reads(export(zero)).bookings["booking_id"].item() == "0"
    many = reads(export(zero, A, zero | {"booked_on": "2026-01-06"}))
    assert many.bookings["booking_id"].to_list() == [None, "A", None]


def test_a_booking_that_takes_a_room_is_repaired_and_kept(reads):
    late = {"booked_on": "2026-03-21"}
    reading = reads(export({"rate": ""}, {"rate": -5}, {"rate": 1e7}, {"rate": 0}, late, {}, {}))
    assert (reading.counts["used"], reading.counts["repaired"]) == (7, 4)
    assert reading.bookings["booked_on", "entered_on"].row(4) == (
        date(2026, 3, 20),
        date(2026, 3, 21),
    )
    known = known_at(reading.bookings, date(2026, 3, 20))
    assert known["rate"].sort().to_list() == [None, None, None, 0, 90, 90]


def test_an_undated_cancellation_was_never_on_the_books(reads):
    reading = reads(export({"status": "cancelled"}))
    assert reading.bookings["cancelled_on"].item() is None
    assert "cancelled with no date" in reading.warnings[0]
    assert known_at(reading.bookings, date(2026, 1, 5))["status"].item() == "cancelled"


def test_each_rejected_row_has_its_number_and_reason(reads):
    bad = {
        "arrival is missing": {"arrival": ""},
        "booked_on '2026-02-30' is not a date": {"booked_on": "2026-02-30"},
        "departure is ####: widen the column before saving": {"departure": "#####"},
        "departure is before arrival": {"departure": "2026-03-19"},
        "the stay is longer than 1,100 nights": {"departure": "2062-03-22"},
        "rooms is not a whole number from 0 to 20,000": {"rooms": 1.5},
        "no rooms": {"rooms": 0},
        "day use: no night": {"departure": "2026-03-20"},
        "a pseudo room": {"room_type": "pm"},
    }
    reading = reads(export(*bad.values(), *[{"departure": "2027-03-22"}] * 9))
    assert reading.rejects.rows() == [("export.csv", *x) for x in enumerate(bad, 2)]


def test_too_many_rejects_stop_the_run(reads):
    data = export(*[{}] * 280, *[{"arrival": "soon"}] * 20)
    with pytest.raises(InputError, match=r"20 of 300.*row 282.*max_reject_share"):
        reads(data)
    assert reads(data, max_reject_share=0.1).counts["rejected"] == 20
    with pytest.raises(InputError, match=r"Check that \[hotel.columns\]") as error:
        reads(export(*[{"arrival": ""}] * 3))
    assert "max_reject_share" not in str(error.value)
    with pytest.raises(InputError, match="max_reject_share"):
        reads(export({}, {}, {"arrival": ""}), max_reject_share=0)
    assert reads(export({}, {"rooms": 0}), max_reject_share=0).counts["rejected"] == 1


def freshness(booked, age, **settings):
    """Judge ``age`` days after an export whose bookings were made ``booked`` days before it."""
    zero = date(2025, 6, 30)
    days = [zero - timedelta(x) for x in booked]
    arrivals = [max(day + timedelta(20), zero - timedelta(200)) for day in days]
    bookings = pl.DataFrame({"booked_on": days, "arrival": arrivals}).with_columns(
        entered_on=pl.lit(None, pl.Date)
    )
    return check_freshness(bookings, ReadingSettings(**settings), zero + timedelta(age))


@pytest.mark.parametrize(
    "booked",
    [range(400), [*range(220), 350], [*range(400), -20_000]],
    ids=["busy", "early", "typo"],
)
def test_a_stale_export_warns_and_then_stops(booked):
    assert freshness(booked, 3) == []
    assert "may be stale" in freshness(booked, 4)[0]
    with pytest.raises(InputError, match="stale_refuse_days"):
        freshness(booked, 31)
    assert freshness(booked, 31, stale_refuse_days=40)
    with pytest.raises(InputError, match="it is 2"):
        freshness(booked, 3, stale_refuse_days=2)


def test_a_backfill_and_a_small_hotel_are_not_stale():
    assert freshness([0, *range(100, 400)], -10, stale_refuse_days=5) == []
    assert freshness(range(0, 400, 25), 35) == []
