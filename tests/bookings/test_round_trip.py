import csv
import random
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hotelrm
from hotelrm.bookings.known import known_at
from hotelrm.synthetic.hotel import generate
from tests.bookings import forms
from tests.bookings.forms import DATES, PRICES, delimited, grid, read, rooms_of, workbook

AS_OF = date(2025, 6, 20)


@pytest.mark.parametrize("seed", range(30))
def test_bookings_survive_any_combination_of_forms(save, seed):
    rng = random.Random(seed)
    rows = forms.random_bookings(rng)
    suffix, data = forms.random_file(rows, rng)
    reading = read(save(data, f"export.{suffix}"))
    assert rooms_of(reading.bookings) == rooms_of(rows)
    assert reading.counts["repaired"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_overlapping_exports_in_different_forms_give_the_latest_state(save, tmp_path, seed):
    rng = random.Random(seed)
    final = forms.random_bookings(rng, 90)
    days = [date(2025, 6, 1), date(2025, 11, 1), date(2026, 6, 1)]
    starts = [date.min, days[0] - timedelta(30), days[1] - timedelta(30)]
    for name, start, day in zip(rng.sample("abc", 3), starts, days, strict=True):
        rows = []
        for row in (x for x in final if x["booked_on"] <= day and x["departure"] >= start):
            unsettled = (row["cancelled_on"] or row["departure"]) > day
            rows.append({**row, "status": "confirmed", "cancelled_on": None} if unsettled else row)
        suffix, data = forms.random_file(rows, rng)
        save(data, f"{name}.{suffix}")
    reading = read(tmp_path, currency="EUR", exchange_rates={"USD": 1, "CHF": 1})
    assert rooms_of(reading.bookings) == rooms_of(final)


@pytest.fixture(scope="module")
def clean():
    return generate(rooms=12, history_days=90, room_types=True).bookings.drop("entered_on")


def _excel_in_another_locale(day):
    """What Excel set to month first makes of a day-first date."""
    return date(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"


def _sorted_by_name(rows):
    return grid(sorted(rows, key=lambda row: (row["segment"], -row["rate"])))


RESAVED = {
    "Excel CSV, US": lambda x: delimited(grid(x, DATES["month first"]), ",", "cp1252", "\r\n"),
    "Excel CSV UTF-8, UK": lambda x: delimited(grid(x, DATES["day first"]), ",", "utf-8-sig"),
    "Excel CSV, German": lambda x: delimited(
        grid(x, DATES["dotted, short year"], PRICES["german"]), ";", "cp1252", "\r\n"
    ),
    "Excel CSV, Mac": lambda x: delimited(
        grid(x, DATES["month first, short year"], PRICES["german"]), ",", "mac_roman", "\r"
    ),
    "Unicode text": lambda x: delimited(grid(x, DATES["day first"]), "\t", "utf-16", "\r\n"),
    "all quoted": lambda x: delimited(grid(x), quoting=csv.QUOTE_ALL),
    "with sep=": lambda x: b"sep=;\r\n" + delimited(grid(x), ";"),
    "spare rows and columns": lambda x: delimited(
        [[None, *row, None, None] for row in [*grid(x), *[[None] * len(x[0])] * 3]]
    ),
    "sorted": lambda x: delimited(_sorted_by_name(x)),
    "with an index": lambda x: delimited([[i or "", *row] for i, row in enumerate(grid(x))]),
    "workbook": lambda x: workbook({"Sheet1": grid(x)}),
    "workbook, 1904 dates": lambda x: workbook({"Sheet1": grid(x)}, date_1904=True),
    "workbook, dates as numbers": lambda x: workbook(
        {"Sheet1": grid(x, lambda day: int(DATES["serial"](day)))}
    ),
    "workbook, half-converted dates": lambda x: workbook({"A": grid(x, _excel_in_another_locale)}),
    "CSV opened in one column": lambda x: workbook(
        {"A": [[line] for line in delimited(grid(x), ";").decode().splitlines()]}
    ),
    "CSV opened in one column, and saved": lambda x: delimited(
        [[line] for line in delimited(grid(x)).decode().splitlines()]
    ),
    "web page": lambda x: forms.page(grid(x, DATES["oracle"])),
}


@pytest.mark.parametrize("way", RESAVED)
def test_saving_again_changes_nothing_that_the_plan_sees(reads, clean, way):
    bookings = reads(RESAVED[way](clean.to_dicts())).bookings
    assert_frame_equal(known_at(bookings, AS_OF), known_at(clean, AS_OF), check_exact=True)


def test_a_resaved_file_gives_the_same_plan(reads, clean):
    hotel = hotelrm.Hotel(id="a", rooms=12, horizon_days=14, max_nights=3, scenarios=8)
    resaved = reads(RESAVED["Excel CSV, German"](clean.reverse().to_dicts())).bookings
    first, second = (hotelrm.plan(x, hotel, as_of=AS_OF) for x in (clean, resaved))
    assert first.booking_limits["booking_limit"].sum() > 0
    assert_frame_equal(first.booking_limits, second.booking_limits, check_exact=True)


def test_later_rows_change_no_repair_of_an_earlier_one(reads, clean):
    number = pl.int_range(pl.len())
    faulty = clean.with_columns(
        rate=pl.when(number % 7 == 0).then(-1).when(number % 11 == 0).then(9e4).otherwise("rate"),
        booked_on=pl.when(number % 5 == 0).then("departure").otherwise("booked_on"),
    )
    later = pl.col("booked_on") > AS_OF - timedelta(60)
    rewritten = faulty.with_columns(rate=pl.when(later).then(1e6).otherwise("rate"))
    first, second = (reads(x.write_csv().encode()).bookings for x in (faulty, rewritten))
    assert_frame_equal(*(known_at(x, AS_OF - timedelta(60)) for x in (first, second)))
