"""Dates, prices, statuses and ids in their many spellings."""

import random
from datetime import UTC, date, datetime

import polars as pl
import pytest

from hotelrm import InputError
from hotelrm.bookings.files.cells import Cells
from tests.bookings import forms
from tests.bookings.forms import DATES, PRICES, delimited, grid, rooms_of

ROWS = forms.random_bookings(random.Random(2))
STAY = {"booked_on": "2026-01-05", "arrival": "2026-03-20", "nights": 1, "rate": 90, "status": "ok"}


def table(**columns):
    """An export of one stay, repeated with these values."""
    rows = zip(*columns.values(), strict=True)
    return delimited(grid([STAY | dict(zip(columns, row, strict=True)) for row in rows]), ";")


@pytest.mark.parametrize("spelling", DATES)
def test_date_spellings(reads, spelling):
    assert rooms_of(reads(delimited(grid(ROWS, DATES[spelling]))).bookings) == rooms_of(ROWS)


@pytest.mark.parametrize("spelling", PRICES)
def test_price_spellings(reads, spelling):
    cells = grid(ROWS, prices=PRICES[spelling])
    assert rooms_of(reads(delimited(cells)).bookings) == rooms_of(ROWS)


def test_rarer_dates(reads):
    spellings = [
        *(
            "Tuesday, March 3rd, 2026",
            "mar. 3 mars 2026",
            "03MAR2026",
            "3 marca 2026",
            "2026年3月3日",
        ),
        *(
            "2026-03-03T24:00",
            "46084.75",
            "46084,75",
            "1772539200",
            "Tue Mar 03 2026 10:00:00 GMT+0100",
        ),
        *("3-Mrz-26", "2026. 03. 03.", "'2026-03-03", "2026-03-03T10:00:00.1234567"),
    ]
    days = reads(table(booked_on=spellings)).bookings["booked_on"]
    assert days.to_list() == [date(2026, 3, 3)] * len(spellings)


def test_a_time_with_an_offset_falls_on_the_hotels_day(reads):
    data = table(
        booked_on=["2026-01-05T23:30:00Z", "2026-01-05 01:30:00+09:00", "2026-01-05 23:30"]
    )

    def days(data, **settings):
        return reads(data, **settings).bookings["booked_on"].dt.day().to_list()

    assert days(data, timezone="Europe/Berlin") == [6, 4, 5]
    assert days(data) == [5, 5, 5]
    assert "'timezone'" in reads(data).warnings[0]
    typed = grid([STAY | {"booked_on": datetime(2026, 1, 5, 2, tzinfo=UTC)}])
    assert days(forms.parquet(typed), timezone="America/Denver") == [4]


AMBIGUOUS = "booked_on,arrival,departure,rate\n01/01/2026,02/03/2026,04/03/2026,90\n"


@pytest.mark.parametrize(
    ("text", "settings", "month"),
    [
        (AMBIGUOUS, {"date_order": "dmy"}, 3),
        (AMBIGUOUS, {"date_order": "month first"}, 2),
        (AMBIGUOUS + "13/01/2026,02/03/2026,04/03/2026,90", {}, 3),
        (AMBIGUOUS + "01/01/2026,12/03/2026,01/04/2026,90", {}, 3),
        (AMBIGUOUS.replace("rate", "rate,nights").replace("90", "90,2"), {}, 3),
        (AMBIGUOUS.replace("rate", "rate,nights").replace("90", "90,59"), {}, 2),
    ],
)
def test_day_against_month_is_decided_from_the_whole_file(reads, text, settings, month):
    assert reads(text, **settings).bookings["arrival"][0].month == month


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (AMBIGUOUS, {}),
        (AMBIGUOUS + "13/01/2026,02/03/2026,04/03/2026,90\n01/13/2026,02/03/2026,04/03/2026,9", {}),
        (AMBIGUOUS + "13/01/2026,02/03/2026,04/03/2026,90", {"date_order": "mdy"}),
    ],
)
def test_a_doubtful_order_names_the_setting(reads, text, settings):
    with pytest.raises(InputError, match="date_order"):
        reads(text, **settings)


def test_one_typing_error_does_not_turn_the_order(reads):
    cells = grid(ROWS, DATES["day first"])
    cells[5][2] = "02/30/2025"
    reading = reads(delimited(cells))
    assert reading.rejects.rows() == [("export.csv", 6, "arrival '02/30/2025' is not a date")]


def test_placeholders_are_no_dates(reads):
    reading = reads(table(cancelled_on=["0000-00-00", "1900-01-01", "NULL", "-", "31/12/9999"]))
    assert (reading.bookings["cancelled_on"].count(), reading.warnings) == (0, ())


@pytest.mark.parametrize(
    ("prices", "settings", "expected"),
    [
        (["1.440", "89,50"], {}, [1440, 89.5]),
        (["1,440", "89.50"], {}, [1440, 89.5]),
        (["1.440", "890"], {}, [1440, 890]),
        (["110.125", "89"], {}, [110.125, 89]),
        (["1.440 €", "2.100 €"], {}, [1440, 2100]),
        (["1.440", "2.100"], {"decimal": ","}, [1440, 2100]),
        (["45.500 KWD", "50.250 KWD"], {}, [45.5, 50.25]),
        (["₹1,23,456.50", "Rs. 99,000"], {}, [123456.5, 99000]),
        (["120,- €", "1.2E+02", "0"], {}, [120, 120, 0]),
        (["(90.00)", "-90", "on request", "80", "inf", "70"], {}, [None, None, None, 80, None, 70]),
    ],
)
def test_prices(reads, prices, settings, expected):
    assert reads(table(rate=prices), **settings).bookings["rate"].to_list() == expected


def test_a_plain_rate_beside_a_spelled_total(reads):
    bookings = reads(table(rate=["90.5", ""], total=["90.50 EUR", "1,200.00 EUR"])).bookings
    assert bookings["rate"].to_list() == [90.5, 1200]


@pytest.mark.parametrize("separator", [b";", b","])
def test_a_doubtful_decimal_mark_names_the_setting(reads, separator):
    with pytest.raises(InputError, match=r'decimal = "\."'):
        reads(table(rate=["1.440", "2.100"]).replace(b";", separator))


@pytest.mark.parametrize(
    "data", [table(rate=["100 €", "$100"]), table(rate=[100, 100], currency=["eur", "USD"])]
)
def test_mixed_currencies_need_a_rate(reads, data):
    with pytest.raises(InputError, match="'currency'"):
        reads(data)
    with pytest.raises(InputError, match="exchange_rates"):
        reads(data, currency="EUR")
    reading = reads(data, currency="EUR", exchange_rates={"USD": 0.8})
    assert (reading.bookings["rate"].to_list(), reading.currency) == ([100, 80], "EUR")


def test_an_unknown_status_names_the_setting(reads):
    data = table(status=["OK.", "Option", "1", "-1", "Waitlist"])
    with pytest.raises(InputError, match=r"row 3.*'Option'.*\[hotel.statuses\]"):
        reads(data)
    mapping = {"option": "confirmed", "1": "checked_in", "-1": "cancelled", "Waitlist": "ignore"}
    statuses = reads(data, statuses=mapping).bookings["status"].to_list()
    assert statuses == ["confirmed", "confirmed", "checked_in", "cancelled"]


def test_a_cancellation_flag_beside_a_status(reads):
    data = table(status=["ok", "ok", "", "no show"], is_canceled=["no", "TRUE", "1", "1"])
    assert reads(data).bookings["status"].to_list() == ["confirmed", *["cancelled"] * 2, "no_show"]


@pytest.mark.parametrize(
    "ids",
    [["7001.0", "7,010"], ["7.001E+03", "7.01E+03"], ["７００１", '="7010"'], [" 7001", "7 010"]],
)
def test_ids_lose_their_number_format(reads, ids):
    assert reads(table(booking_id=ids)).bookings["booking_id"].to_list() == ["7001", "7010"]


def test_rows_whose_ids_a_spreadsheet_rounded_are_not_merged(reads):
    reading = reads(table(booking_id=["1.23457E+11"] * 3, rooms=[1] * 3))
    assert reading.bookings["booking_id"].to_list() == [None] * 3
    assert "rounded 3" in reading.warnings[0]


def test_labels_that_differ_only_in_spelling_are_pointed_out(reads):
    assert "'DIRECT' and 'Direct'" in reads(table(segment=["Direct", "DIRECT"])).warnings[0]


@pytest.mark.parametrize("distinct", [0, 1, 7, 50_000])
def test_cells_give_each_row_its_own_value(distinct):
    column = pl.Series([None, *map(str, range(distinct))] * 2, dtype=pl.String)
    cells = Cells.of(column)
    assert len(cells.values) == distinct + 1
    assert cells.spread(cells.values).to_list() == column.to_list()
